#include <cutmap/exceptions.h>

#include <geometry/shape/pruning.h>
#include <geometry/shape/shape_fit.h>
#include <method/subdivision/voxel_walk.h>
#include <method/subdivision/zero_planes.h>

#include <climits>

namespace CutMap::internal
{
  namespace
  {
    /** No box is narrower than this in reference coordinates, per unit of the cell's remoteness. */
    constexpr double least_extent = 1e-12;

    /**
     * A piece's surface costs thirty times as much with two planes in its box as with one. Such a
     * box is bisected down to this share of a piece, which is tuned.
     */
    constexpr double crowded_share = 0.2;
  } // namespace

  /** A box with its fits, and the images that are open on it. */
  struct VoxelWalk::Scene
  {
    struct Leaf
    {
      const PlacedImage *image;
      std::optional<LatticeAlignment> alignment{};

      /** The box in the lattice, if there is no #alignment. */
      Extent extent{};
    };

    std::size_t
    index_of(const PlacedImage *image) const
    {
      return std::find_if(leaves.begin(),
                          leaves.end(),
                          [&](const Leaf &leaf) { return leaf.image == image; }) -
             leaves.begin();
    }

    /** Whether a level set with voxels is negative, if `answer(i)` is that of leaf i. */
    template <typename Answer>
    Truth
    evaluate(const unsigned int level_set, const Answer &answer) const
    {
      boost::container::small_vector<Truth, 8> stack;
      for (const Gate &gate : node.circuit(level_set))
        if (const unsigned int n = n_operands(gate.kind); n == 2)
          {
            const Truth second = stack.back();
            stack.pop_back();
            stack.back() = gate.kind == Gate::Kind::any ? std::max(stack.back(), second)
                                                        : std::min(stack.back(), second);
          }
        else
          {
            const auto *image = gate.as<PlacedImage>();
            stack.erase(stack.end() - n, stack.end());
            const Truth truth = image != nullptr ? answer(index_of(image)) : Truth::maybe;
            stack.push_back(gate.is_negated ? negated(truth) : truth);
          }
      return stack.back();
    }

    BoxNode &node;
    boost::container::small_vector<Leaf, 4> leaves{};

    /** Whether anything but aligned images is open, so that smaller boxes need fits of their own.
     */
    bool needs_fits = false;

    /** For an affine cell: its coordinates as local ones, and its remoteness. */
    const Motion *cell = nullptr;
    double remoteness = 1;

    /** Set if some leaf has no alignment. */
    std::optional<BoxImage> image{};
  };

  /** A part of a scene's box, and what is known on it. */
  struct VoxelWalk::Step
  {
    Box box;
    Signs signs;
    unsigned int walls;

    /** One per leaf. */
    boost::container::small_vector<Truth, 8> answers;
  };

  namespace
  {
    /** The faces of a box at which the other side matters to a region, as bits. */
    unsigned int
    faces_that_matter(const BoxNode &node, const Region &region)
    {
      return RegionLogic::codimension(region) > 0 ? ~0U
                                                  : (node.face == no_face ? 0 : 1U << node.face);
    }

    bool
    is_well_inside(const Bisection &cut, const Box &box)
    {
      constexpr double margin = 1e-3;
      return std::abs(cut.position - box.coordinate(cut.axis, 0.5)) <
             (0.5 - margin) * box.extent(cut.axis);
    }

    /** Whether a box that is not aligned is large, and has a curved surface and several planes. */
    bool
    is_crowded(const GreySpline &spline, const Extent &extent)
    {
      const VoxelRange pieces{spline.piece_at(extent.lower), spline.piece_at(extent.upper)};
      return spline.degree > 0 && pieces.count(0) + pieces.count(1) + pieces.count(2) > 4 &&
             largest_entry(extent.upper - extent.lower) > 2 * crowded_share;
    }

    /** The cut across the box's longest edge in a lattice. */
    Bisection
    bisection_in(const GreySpline &spline, const BoxImage &image, const Box &box)
    {
      BoxImage in_lattice{};
      for (unsigned int axis = 0; axis < 3; ++axis)
        for (unsigned int c = 0; c < 3; ++c)
          in_lattice[axis].slope =
            in_lattice[axis].slope + spline.motion.to_local[axis][c] * image[c].slope;
      return Bisection::near_middle(box, longest_axis(in_lattice, (1U << spline.dim) - 1));
    }
  } // namespace

  void
  VoxelWalk::run(BoxNode &root,
                 const Signs &signs,
                 const Frame &frame,
                 const Region &new_region,
                 MappingList &new_list)
  {
    region = &new_region;
    list = &new_list;
    view = nullptr;
    confined.reset();
    auto *placement = arena.make<Placement>(frame, Box(), no_face, nullptr);
    placement->is_flat = true;
    flat_placement = placement;
    list->has_outside |= region->codimension() > 0;
    visit(root, signs, 0);
  }

  void
  VoxelWalk::visit(BoxNode &node, Signs signs, const unsigned int walls)
  {
    node.refine(signs, region->codimension());
    const RegionLogic::Verdict verdict = RegionLogic::evaluate(*region, signs);
    signs.open = verdict.depends_on;

    Scene scene{node};
    scene.needs_fits = (signs.open & ~node.with_voxels) != 0;
    for (Mask rest = signs.open & node.with_voxels; rest != 0; rest &= rest - 1)
      for (const Gate &gate : node.circuit(first_of(rest)))
        if (const auto *image = gate.as<PlacedImage>(); image == nullptr)
          scene.needs_fits |= gate.kind != Gate::Kind::any && gate.kind != Gate::Kind::all;
        else if (scene.index_of(image) == scene.leaves.size())
          scene.leaves.push_back({image});

    const bool seeks_lines = region->codimension() > (node.face == no_face ? 1 : 0);
    const std::optional<Polytope> whole =
      scene.leaves.empty() || node.is_simplex() || seeks_lines
        ? std::nullopt
        : as_affine(node.cell(), Box(), scene.leaves.front().image->spline);
    if (whole)
      {
        scene.cell = arena.make<Motion>(whole->cell_motion(node.dim()));
        scene.remoteness = node.cell().remoteness();
      }
    for (Scene::Leaf &leaf : scene.leaves)
      {
        leaf.alignment = whole ? LatticeAlignment::of(leaf.image->spline, *whole) : std::nullopt;
        if (leaf.alignment)
          continue;
        if (!scene.image && visit_view(scene, signs))
          return;
        scene.image = image_of(node.cell(), node.box, arena);
        scene.needs_fits = true;
        leaf.extent = extent_in(leaf.image->spline, *scene.image);
      }
    Step step{node.box, signs, walls, {}};
    step.answers.assign(scene.leaves.size(), Truth::maybe);
    descend(scene, step);
  }

  bool
  VoxelWalk::visit_view(const Scene &scene, const Signs &signs)
  {
    BoxNode &node = scene.node;
    CellLevelSets &cell = node.cell();
    if (view != nullptr || node.face != no_face || region->codimension() > 1 ||
        (signs.open & (~cell.shapes | node.with_facets)) != 0 ||
        cell.n_level_sets == Limits::level_sets)
      return false;
    const std::optional<Polytope> part =
      as_affine(cell, node.box, scene.leaves.front().image->spline);
    if (!part)
      return false;

    if (!confined)
      {
        confined = RegionLogic::restricted(*region, cell.n_level_sets);
        if (region->codimension() == 0)
          confined_rest = RegionLogic::restricted(
            Region(std::vector<Sign>(cell.n_level_sets, Sign::any)) - *region, cell.n_level_sets);
      }
    LatticeView seen(cell, *part, scene.leaves.front().image->spline, arena);
    BoxNode &root = arena.make<BoxNode>(seen, no_face, arena)->part(Box());
    for (Mask rest = signs.open & node.with_voxels; rest != 0; rest &= rest - 1)
      root.set_circuit(first_of(rest), node.circuit(first_of(rest)));
    view = &seen;
    visit(root, signs, seen.all_walls());
    view = nullptr;
    return true;
  }

  bool
  VoxelWalk::decide(const Scene &scene, Step &step)
  {
    Signs &signs = step.signs;
    for (Mask rest = signs.open & scene.node.with_voxels; rest != 0; rest &= rest - 1)
      if (const Truth is_negative =
            scene.evaluate(first_of(rest), [&](const std::size_t i) { return step.answers[i]; });
          is_negative != Truth::maybe)
        {
          (is_negative == Truth::yes ? signs.negative : signs.positive) |= bit(first_of(rest));
          signs.open &= ~bit(first_of(rest));
        }
    const RegionLogic::Verdict verdict = RegionLogic::evaluate(*region, signs);
    signs.open = verdict.depends_on;
    if (verdict.truth == Truth::no)
      list->has_outside = true;
    else if (verdict.truth == Truth::yes && step.walls == 0 && scene.node.face == no_face &&
             scene.node.chart() == nullptr && !scene.node.is_simplex())
      add_flat(*arena.make<FlatBody>(), step.box, no_face);
    else
      return true;
    return false;
  }

  void
  VoxelWalk::descend(const Scene &scene, Step step)
  {
    if (step.walls != 0 && !view->keep_walls_in(step.box, step.walls))
      return;
    const BoxNode &node = scene.node;
    // A coarse lattice is cut first: the faces of a domain are then those of boxes.
    std::optional<Bisection> cut;
    int fewest = INT_MAX;
    for (std::size_t i = 0; i < scene.leaves.size(); ++i)
      if (const auto &[image, alignment, extent] = scene.leaves[i]; step.answers[i] == Truth::maybe)
        {
          const GreySpline &spline = image->spline;
          const Footprint footprint =
            alignment ? alignment->footprint(step.box)
                      : Footprint{{spline.piece_at(extent.lower), spline.piece_at(extent.upper)}};
          const VoxelRange &range = footprint.pieces;
          if (alignment)
            step.answers[i] = image->answer(
              range, alignment->faces_among(footprint, faces_that_matter(node, *region)));
          unsigned int axis = range.count(1) > range.count(0) ? 1 : 0;
          axis = range.count(2) >= range.count(axis) ? 2 : axis;
          if (const int n = range.count(axis);
              step.answers[i] == Truth::maybe &&
              (n > (alignment ? 1 : 2) || (!alignment && is_crowded(spline, extent))) && n < fewest)
            {
              fewest = n;
              cut = alignment ? alignment->cut_at(axis, range.first[axis] + n / 2)
                              : bisection_in(spline, *scene.image, step.box);
            }
        }
    if (!decide(scene, step))
      return;
    if (cut && (step.signs.open & node.with_voxels) != 0)
      split(scene, step, *cut);
    else
      cover(scene, step);
  }

  void
  VoxelWalk::split(const Scene &scene, const Step &step, const Bisection &cut)
  {
    BoxNode &node = scene.node;
    if (node.is_simplex())
      {
        BoxNode::Plan plan(0, nullptr);
        for (BoxNode *part : node.parts(plan))
          if (part != nullptr)
            client.briefly(*list, arena, [&] { visit(*part, step.signs, 0); });
        return;
      }
    if (!cut.divides(step.box) ||
        (!cut.at_joint && step.box.extent(cut.axis) < least_extent * node.cell().remoteness()))
      throw LimitExceeded("an image's voxels are too small for their coordinates");
    for (unsigned int side = 0; side < 2; ++side)
      if (!cut.loses_face(side, node.face))
        client.briefly(*list, arena, [&] {
          const Box half = cut.part(step.box, side);
          if (scene.needs_fits)
            visit(node.part(half), step.signs, step.walls);
          else
            descend(scene, {half, step.signs, step.walls, step.answers});
        });
  }

  void
  VoxelWalk::cover(const Scene &scene, Step &step)
  {
    BoxNode &node = scene.node;
    bool is_flat = !scene.needs_fits && step.walls == 0 && node.face == no_face;
    bool has_news = false;
    pieces.clear();
    pieces.resize((step.signs.open & node.with_voxels) != 0 ? scene.leaves.size() : 0);
    for (std::size_t i = 0; i < pieces.size(); ++i)
      if (const Scene::Leaf &leaf = scene.leaves[i];
          leaf.alignment && step.answers[i] == Truth::maybe)
        {
          const PieceInBox &piece = pieces[i].emplace(*leaf.image,
                                                      *leaf.alignment,
                                                      leaf.alignment->footprint(step.box),
                                                      step.box,
                                                      faces_that_matter(node, *region),
                                                      arena);
          step.answers[i] = piece.jumps.empty() ? piece.answer : Truth::maybe;
          has_news |= step.answers[i] != Truth::maybe;
          is_flat &= piece.answer != Truth::maybe;
          for (const PieceInBox::Jump &jump : piece.jumps)
            is_flat &= jump.behind != Truth::maybe;
        }
    if (has_news && !decide(scene, step))
      return;
    if (is_flat && region->codimension() == 1 && !pieces.empty())
      return add_jumps(scene, step);

    const bool has_jumps = std::any_of(pieces.begin(), pieces.end(), [](const auto &piece) {
      return piece && !piece->jumps.empty();
    });
    const bool is_plain = !has_jumps && !scene.needs_fits && step.walls == 0;
    if (!is_plain || count(step.signs.open) > 1)
      if (const std::optional<Bisection> cut = helpful_cut(scene, step))
        return split(scene, step, *cut);

    BoxNode *unshared = nullptr;
    BoxNode *&part = is_plain && !pieces.empty() && view == nullptr && !client.has_freed
                       ? shared_boxes[{step.box.lower, step.box.upper, step.signs.open}]
                       : unshared;
    part = part != nullptr ? part : &with_circuits(scene, step);
    if (view != nullptr)
      cover_in_view(*part, step.signs, step.walls);
    else if ((step.signs.open & node.with_facets) != 0)
      facet_walk.run(*part, step.signs, *flat_placement->frame, *region, *list);
    else
      client.cover(*part, step.signs, *region);
  }

  std::optional<Bisection>
  VoxelWalk::helpful_cut(const Scene &scene, const Step &step) const
  {
    for (std::size_t i = 0; i < pieces.size(); ++i)
      if (pieces[i] && pieces[i]->answer == Truth::maybe)
        {
          // BoxSolver finds a plane in a zero set only if nothing else is in the box.
          if (const std::optional<Bisection> cut =
                find_zero_plane(pieces[i]->field(scene.remoteness), step.box);
              cut && is_well_inside(*cut, step.box))
            return cut;
          Vec3 shares = scene.leaves[i].alignment->pieces_per_edge();
          for (unsigned int axis = 0; axis < 3; ++axis)
            shares[axis] *= step.box.extent(axis);
          if (const auto longest = std::max_element(shares.begin(), shares.end());
              count(step.walls) > 1 && scene.node.dim() == 3 && *longest > crowded_share)
            return Bisection::near_middle(step.box, longest - shares.begin());
        }
    return std::nullopt;
  }

  BoxNode &
  VoxelWalk::with_circuits(const Scene &scene, const Step &step)
  {
    BoxNode &node = scene.node;
    BoxNode &part = node.part(step.box);
    for (std::size_t i = 0; i < pieces.size(); ++i)
      if (pieces[i] && pieces[i]->answer == Truth::maybe)
        {
          const Vec3 counts = scene.leaves[i].alignment->pieces_per_edge();
          Box piece;
          for (unsigned int axis = 0; axis < 3; ++axis)
            piece.upper[axis] = 1 / std::max(counts[axis], 1.);
          part.unit_section =
            std::min(part.unit_section, flat_placement->frame->largest_section(piece, 1));
        }
    for (Mask rest = step.signs.open & node.with_voxels; rest != 0; rest &= rest - 1)
      {
        CircuitWriter writer;
        for (const Gate &gate : node.circuit(first_of(rest)))
          if (const std::size_t i = scene.index_of(gate.as<PlacedImage>()); i == pieces.size())
            writer.push(gate);
          else if (step.answers[i] != Truth::maybe)
            writer.push(yes_if((step.answers[i] == Truth::yes) != gate.is_negated));
          else if (pieces[i])
            pieces[i]->push(gate, step.box, *scene.cell, scene.remoteness, writer, arena);
          else
            push_pieces(gate, scene.leaves[i].extent, writer, arena);
        part.set_circuit(first_of(rest), writer.finish(arena));
      }
    return part;
  }

  void
  VoxelWalk::cover_in_view(BoxNode &node, Signs signs, const unsigned int walls)
  {
    std::vector<NestedMapping> &mappings = list->mappings;
    const std::size_t first = mappings.size();
    if (walls == 0)
      client.cover(node, signs, *region);
    else
      {
        // What lies beyond a wall is no part of the cell, and so is not outside the region.
        bool has_outside = list->has_outside;
        node.set_circuit(view->n_level_sets, view->circuit_of(walls, node.box, arena));
        const bool may_have_outside = !has_outside && signs.open != 0;
        signs.open |= bit(view->n_level_sets);
        if (may_have_outside)
          {
            client.cover(node, signs, *confined_rest);
            has_outside = mappings.size() > first;
            mappings.resize(first);
          }
        client.cover(node, signs, *confined);
        list->has_outside = has_outside;
      }

    const Placement *in_view = nullptr;
    Placement *in_cell = nullptr;
    for (std::size_t i = first; i < mappings.size(); mappings[i++].placement = in_cell)
      if (mappings[i].placement != in_view)
        {
          in_view = mappings[i].placement;
          in_cell = arena.make<Placement>(*in_view);
          in_cell->chart = view->to_cell;
        }
  }

  void
  VoxelWalk::add_jumps(const Scene &scene, const Step &step)
  {
    unsigned int faces = 0;
    for (const std::optional<PieceInBox> &piece : pieces)
      for (std::size_t k = 0; piece && k < piece->jumps.size(); ++k)
        faces |= 1U << piece->jumps[k].face;

    for (; faces != 0; faces &= faces - 1)
      {
        const unsigned int face = first_of(faces);
        unsigned int surface_id = 0;
        const auto before = [&](const std::size_t i) {
          return pieces[i] ? pieces[i]->answer : step.answers[i];
        };
        const auto behind = [&](const std::size_t i) {
          for (std::size_t k = 0; pieces[i] && k < pieces[i]->jumps.size(); ++k)
            if (const PieceInBox::Jump &jump = pieces[i]->jumps[k]; jump.face == face)
              {
                surface_id = std::max(surface_id, jump.surface_id);
                return jump.behind;
              }
          return before(i);
        };

        // The first level set that changes its sign owns the surface. Later ones coincide with it.
        Signs signs = step.signs;
        signs.open = 0;
        signs.codimension = 1;
        SurfaceLabel label;
        for (Mask rest = step.signs.open; rest != 0; rest &= rest - 1)
          {
            const unsigned int level_set = first_of(rest);
            surface_id = 0;
            const Truth here = scene.evaluate(level_set, before);
            const Truth there = scene.evaluate(level_set, behind);
            if (here != there && signs.zero == 0)
              {
                signs.zero = bit(level_set);
                signs.sides = here == Truth::yes ? Sides::negative : Sides::positive;
                label = {level_set, surface_id};
                continue;
              }
            signs.coincident |= here != there ? bit(level_set) : 0;
            ((signs.sides == Sides::positive ? there : here) == Truth::yes ? signs.negative
                                                                           : signs.positive) |=
              bit(level_set);
          }
        if (signs.zero == 0 || RegionLogic::evaluate(*region, signs).truth != Truth::yes)
          continue;
        // A box owns a surface only if the normal points out of it.
        auto *body = arena.make<FlatBody>();
        body->codimension = 1;
        body->labels[0] = label;
        body->normals[0][face / 2] = face % 2 == 0 ? -1 : 1;
        add_flat(*body, step.box, static_cast<int>(face));
      }
  }

  void
  VoxelWalk::add_flat(FlatBody &body, const Box &box, const int face)
  {
    body.corners[0] = box.lower;
    if (face != no_face)
      body.corners[0][face / 2] = box.coordinate(face / 2, face % 2);
    for (unsigned int axis = 0; axis < flat_placement->frame->n_levels; ++axis)
      if (face == no_face || axis != static_cast<unsigned int>(face / 2))
        {
          const unsigned int n = 1U << body.dimension++;
          for (unsigned int i = 0; i < n; ++i)
            body.corners[n + i] =
              replaced(body.corners[i], static_cast<int>(axis), box.upper[axis]);
        }
    if (view != nullptr)
      {
        for (unsigned int i = 0; i < 1U << body.dimension; ++i)
          body.corners[i] = view->to_cell->point(body.corners[i]);
        body.normals[0] =
          direction_of(multiply_transposed(view->to_cell->view->to_local, body.normals[0]));
      }
    list->mappings.emplace_back(*flat_placement, body, false);
  }
} // namespace CutMap::internal

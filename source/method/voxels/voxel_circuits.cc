#include <geometry/shape/polynomial_leaf.h>
#include <method/facets/facet_columns.h>
#include <method/voxels/voxel_circuits.h>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;

    /** Ranks an image's planes by their axes, and its polynomials last, alike in all boxes. */
    Gate
    ranked(Gate leaf, const unsigned int place, const unsigned int surface_id)
    {
      leaf.rank += place << 24;
      leaf.surface_id = surface_id;
      return leaf;
    }

    Truth
    answer_of(const Polynomial &p)
    {
      const Interval found = range(p);
      return found.lower >= 0 ? Truth::no : (found.upper <= 0 ? Truth::yes : Truth::maybe);
    }

    void
    push_constant(const Truth answer, const Gate &leaf, CircuitWriter &writer)
    {
      writer.push(yes_if((answer == Truth::yes) != leaf.is_negated));
    }

    class PieceTree
    {
    public:
      PieceTree(const Gate &leaf, const Extent &extent, CircuitWriter &writer, Arena &arena)
        : leaf(leaf)
        , image(*leaf.as<PlacedImage>())
        , extent(extent)
        , writer(writer)
        , arena(arena)
      {
      }

      /** Returns the faces of these pieces across which an answer may jump. */
      unsigned int
      push(const VoxelRange &pieces)
      {
        for (unsigned int axis = 0; axis < image.spline.dim; ++axis)
          if (pieces.count(axis) > 1)
            {
              const int knot = pieces.last[axis];
              const Motion &motion = image.spline.motion;
              Gate plane = ranked(leaf, axis, image.id_at(axis, knot));
              plane.is_negated = false;
              push_half_space(
                {motion.origin + multiply(motion.from_local, knot * identity_matrix[axis]),
                 direction_of(motion.to_local[axis])},
                plane,
                image.spline.dim,
                writer,
                arena);
              std::array<VoxelRange, 2> sides{pieces, pieces};
              sides[0].last[axis] = knot - 1;
              sides[1].first[axis] = knot;
              const unsigned int below = push(sides[0]);
              const unsigned int above = push(sides[1]);
              writer.push((below >> (2 * axis + 1) & 1) != 0 ? Kind::choose : Kind::seam);
              return below | above;
            }
        return push_piece(pieces.first);
      }

    private:
      unsigned int
      push_piece(const VoxelIndex &index)
      {
        ImagePiece piece = image.piece(index, arena);
        Box support;
        if (piece.answer == Truth::maybe)
          {
            Polynomial part = piece.polynomial;
            for (unsigned int axis = 0; axis < image.spline.dim; ++axis)
              {
                support.lower[axis] = index[axis];
                support.upper[axis] = index[axis] + 1;
                part = restrict_to_interval(
                  part,
                  axis,
                  {extent.lower[axis] - index[axis], extent.upper[axis] - index[axis]},
                  arena);
              }
            piece.answer = answer_of(part);
          }
        if (piece.answer == Truth::maybe)
          writer.push(arena.make<PolynomialLeaf>(piece.polynomial, image.spline.motion, support)
                        ->gate(ranked(leaf, 3, image.id.value_or(0))));
        else
          push_constant(piece.answer, leaf, writer);
        return piece.jumps;
      }

      const Gate &leaf;
      const PlacedImage &image;
      const Extent &extent;
      CircuitWriter &writer;
      Arena &arena;
    };
  } // namespace

  PieceInBox::PieceInBox(const PlacedImage &image,
                         const LatticeAlignment &alignment,
                         const Footprint &footprint,
                         const Box &box,
                         Arena &arena)
    : density(std::max(1., largest_entry(alignment.pieces_per_edge())))
    , surface_id(image.id.value_or(0))
  {
    const VoxelIndex &index = footprint.pieces.first;
    const ImagePiece piece = image.piece(index, arena);
    if ((answer = piece.answer) == Truth::maybe)
      {
        size = range(piece.polynomial).largest();
        polynomial = alignment.on_box(piece.polynomial, index, box, arena);
        // A surface in a face of the box within the piece is left to the solver.
        if (range(polynomial).clearance() > largest_relative_noise * size)
          answer = answer_of(polynomial);
      }

    for (Mask rest = piece.jumps & footprint.faces; rest != 0; rest &= rest - 1)
      {
        const unsigned int face = first_of(rest);
        VoxelIndex next = index;
        next[face / 2] += face % 2 == 0 ? -1 : 1;
        const ImagePiece behind = image.piece(next, arena);
        Jump jump{alignment.face_in_cell(face),
                  image.id_at(face / 2, std::max(index[face / 2], next[face / 2])),
                  behind.answer,
                  {}};
        if (jump.behind == Truth::maybe)
          {
            jump.polynomial = alignment.on_box(
              restrict_to_face(behind.polynomial, face ^ 1U, arena), index, box, arena);
            jump.behind = answer_of(jump.polynomial);
          }
        if (jump.behind != answer || answer == Truth::maybe)
          jumps.push_back(jump);
      }
  }

  void
  PieceInBox::push(const Gate &leaf,
                   const Box &box,
                   const Motion &cell,
                   const double remoteness,
                   CircuitWriter &writer,
                   Arena &arena) const
  {
    const auto push_branch = [&](const Polynomial &p, const double magnitude, const Gate &model) {
      auto *branch = arena.make<PolynomialLeaf>(p, cell, box);
      branch->noise = round_noise(relative_noise(remoteness * density) * magnitude);
      writer.push(branch->gate(model));
    };
    for (auto jump = jumps.rbegin(); jump != jumps.rend(); ++jump)
      {
        Degrees degree{};
        degree[jump->face / 2] = 1;
        const Polynomial distance = allocate(degree, arena);
        distance.coefficients[jump->face % 2] = 0;
        distance.coefficients[1 - jump->face % 2] = -1;
        Gate plane = ranked(leaf, jump->face / 2, jump->surface_id);
        plane.is_negated = false;
        push_branch(distance, 1, plane);
      }
    const Gate curved = ranked(leaf, 3, surface_id);
    if (answer == Truth::maybe)
      push_branch(polynomial, size, curved);
    else
      push_constant(answer, leaf, writer);
    for (const Jump &jump : jumps)
      {
        if (jump.behind == Truth::maybe)
          push_branch(jump.polynomial, range(jump.polynomial).largest(), curved);
        else
          push_constant(jump.behind, leaf, writer);
        writer.push(Kind::choose);
      }
  }

  void
  push_pieces(const Gate &leaf, const Extent &extent, CircuitWriter &writer, Arena &arena)
  {
    const GreySpline &spline = leaf.as<PlacedImage>()->spline;
    PieceTree(leaf, extent, writer, arena)
      .push({spline.piece_at(extent.lower), spline.piece_at(extent.upper)});
  }
} // namespace CutMap::internal

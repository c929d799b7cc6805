#include <geometry/level_set/nodal_values.h>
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

    /** A zero set is never taken to lie in a face that is farther than this share of the box. */
    constexpr double max_slack = 1e-4;

    Truth
    answer_of(const Polynomial &p)
    {
      const Interval found = range(p);
      return found.lower >= 0 ? Truth::no : (found.upper <= 0 ? Truth::yes : Truth::maybe);
    }

    Gate
    constant(const Truth answer, const Gate &leaf)
    {
      return {yes_if((answer == Truth::yes) != leaf.is_negated)};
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
          writer.push(constant(piece.answer, leaf));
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
                         const unsigned int faces,
                         Arena &arena)
    : density(std::max(1., largest_entry(alignment.pieces_per_edge())))
    , surface_id(image.id.value_or(0))
  {
    const VoxelIndex &index = footprint.pieces.first;
    const ImagePiece piece = image.piece(index, arena);
    answer = piece.answer;
    if (answer == Truth::maybe)
      {
        size = range(piece.polynomial).largest();
        polynomial = alignment.on_box(piece.polynomial, index, box, arena);
        unsigned int flipping = 0;
        // A face in the zero set has corners that are almost 0, and so has one of these two.
        const auto is_small = [&](const unsigned int i) {
          return std::abs(polynomial.coefficients[i]) <= max_slack * size;
        };
        for (unsigned int face = 0;
             face < 2 * image.spline.dim && (is_small(0) || is_small(polynomial.size() - 1));
             ++face)
          if (const unsigned int own = alignment.face_in_cell(face);
              (footprint.faces >> face & 1) == 0)
            flipping |= divide_out(own, alignment.slack_in(box, face / 2), arena) % 2 << own;
        answer = answer_of(polynomial);
        for (Mask rest = flipping & faces; rest != 0; rest &= rest - 1)
          jumps.push_back({first_of(rest), surface_id, negated(answer)});
      }

    for (Mask rest = piece.jumps & alignment.faces_among(footprint, faces); rest != 0;
         rest &= rest - 1)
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
            jump.behind = answer_of(*jump.polynomial);
          }
        if (jump.behind != answer || answer == Truth::maybe)
          jumps.push_back(jump);
      }
  }

  unsigned int
  PieceInBox::divide_out(const unsigned int face, const double slack, Arena &arena)
  {
    unsigned int order = 0;
    for (; polynomial.degree[face / 2] > 0 &&
           bounds_on_face(polynomial, face).range.largest() <=
             std::min(slack, max_slack) * range(polynomial).largest();
         ++order)
      {
        snap_face(polynomial, face, HUGE_VAL);
        polynomial = divide_by_distance(polynomial, face, arena);
      }
    return order;
  }

  Field
  PieceInBox::field(const double remoteness) const
  {
    return {polynomial, noise_of(size, remoteness), same_noise_on_faces};
  }

  void
  PieceInBox::push(const Gate &leaf,
                   const Box &box,
                   const Motion &cell,
                   const double remoteness,
                   CircuitWriter &writer,
                   Arena &arena) const
  {
    const auto branch = [&](const Polynomial &p, const double magnitude, const Gate &model) {
      auto *function = arena.make<PolynomialLeaf>(p, cell, box);
      function->noise = noise_of(magnitude, remoteness);
      return function->gate(model);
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
        writer.push(branch(distance, 1, plane));
      }
    const Gate curved = ranked(leaf, 3, surface_id);
    const Gate within =
      answer == Truth::maybe ? branch(polynomial, size, curved) : constant(answer, leaf);
    writer.push(within);
    for (const Jump &jump : jumps)
      {
        if (jump.behind != Truth::maybe)
          writer.push(constant(jump.behind, leaf));
        else
          writer.push(jump.polynomial
                        ? branch(*jump.polynomial, range(*jump.polynomial).largest(), curved)
                        : within.inverted());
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

#include <geometry/image/placed_image.h>

namespace CutMap::internal
{
  namespace
  {
    /** At degree 0, a point this close to the surface, in voxels, lies on it. */
    constexpr double on_surface = 1e-9;

    Truth
    truth_of(const unsigned int greys)
    {
      return greys < Greys::above ? Truth::no : (greys == Greys::above ? Truth::yes : Truth::maybe);
    }

    /** With this, a domain's value exceeds that of its grey leaf from a quarter of a voxel on. */
    double
    steepness_for(const Voxels &voxels)
    {
      return voxels.range.width() > 0 ? 4 * voxels.range.width() : 1;
    }
  } // namespace

  PlacedImage::PlacedImage(GreySpline given, const double threshold)
    : Opaque(own_kind)
    , spline(std::move(given))
    , threshold(threshold)
    , equal(spline.voxels->equal_to(threshold))
    , steepness(steepness_for(*spline.voxels) / 4)
  {
  }

  PlacedImage
  PlacedImage::domain_of(const std::shared_ptr<const Voxels> &voxels,
                         const unsigned int dim,
                         const Motion &to_index)
  {
    GreySpline mask(voxels->presence, dim, 0, to_index);
    Vec3 widths{1, 1, 1};
    if (mask.voxels == nullptr)
      {
        VoxelArray one;
        one.data = std::make_shared<std::uint8_t>(1);
        mask.voxels = std::make_shared<Voxels>(one);
        std::copy_n(voxels->array.sizes.begin(), 3, widths.begin());
        mask.motion = composed(mask.motion, Motion::scaling(widths));
      }
    PlacedImage result(mask, 0.5);
    result.is_domain = true;
    result.voxels_per_piece = widths;
    result.steepness = steepness_for(*voxels);
    return result;
  }

  unsigned int
  PlacedImage::greys_of(const VoxelRange &pieces) const
  {
    const VoxelIndex &sizes = spline.voxels->array.sizes;
    unsigned int outside = 0;
    for (unsigned int axis = 0; axis < 3 && is_domain; ++axis)
      if (pieces.last[axis] < 0 || pieces.first[axis] >= sizes[axis])
        return Greys::below;
      else if (pieces.first[axis] < 0 || pieces.last[axis] >= sizes[axis])
        outside = Greys::below;
    return outside | spline.voxels->find(spline.voxels_of(pieces), equal);
  }

  Truth
  PlacedImage::answer(VoxelRange pieces, const unsigned int faces) const
  {
    const unsigned int inside = greys_of(pieces);
    if (faces == 0 || truth_of(inside) == Truth::maybe ||
        (spline.degree > 0 && (inside & Greys::equal) == 0))
      return truth_of(inside);
    for (unsigned int axis = 0; axis < spline.dim; ++axis)
      {
        pieces.first[axis] -= static_cast<int>(faces >> 2 * axis & 1);
        pieces.last[axis] += static_cast<int>(faces >> (2 * axis + 1) & 1);
      }
    return truth_of(greys_of(pieces));
  }

  ImagePiece
  PlacedImage::piece(const VoxelIndex &index, Arena &arena) const
  {
    const unsigned int all_faces = (1U << 2 * spline.dim) - 1;
    if (spline.degree == 0)
      return {answer({index, index}), {}, all_faces};

    ImagePiece result{Truth::maybe, allocate(spline.degrees(), arena)};
    Polynomial &p = result.polynomial;
    spline.write_piece(index, threshold, equal, p.coefficients);
    bool has_zeros = false;
    Interval found{0, 0};
    for (double *c = p.coefficients; c != p.coefficients + p.size(); found.include(*c++))
      if (std::abs(*c) <= equal.width() / 4)
        {
          *c = 0;
          has_zeros = true;
        }
    if (found.width() == 0)
      return {Truth::no, {}, all_faces};
    for (unsigned int face = 0; face < 2 * spline.dim && has_zeros; ++face)
      while (bounds_on_face(p, face).range.largest() == 0)
        {
          p = divide_by_distance(p, face, arena);
          result.jumps |= 1U << face;
        }
    if (found.clearance() == 0)
      result.answer = found.lower < 0 ? Truth::yes : Truth::no;
    return result;
  }

  unsigned int
  PlacedImage::id_at(const unsigned int axis, const int knot) const
  {
    const bool is_end = is_domain && (knot == 0 || knot == spline.voxels->array.sizes[axis]);
    return id.value_or(is_end ? 2 * axis + (knot == 0 ? 1 : 2) : 0);
  }

  double
  PlacedImage::value(const Vec3 &x) const
  {
    if (spline.degree == 0)
      return jet(x).value;
    const double grey = spline.value(x);
    return grey < equal.lower || grey > equal.upper ? threshold - grey : 0;
  }

  Jet
  PlacedImage::jet(const Vec3 &x) const
  {
    if (spline.degree > 0)
      return threshold - spline.jet(x);

    // The distance is the largest along an axis, and stops growing at half a voxel.
    const Vec3 u = spline.to_lattice(x);
    const VoxelIndex own = spline.piece_at(u);
    const Truth here = answer({own, own});
    Jet nearest{0.5};
    VoxelRange::round(own, spline.dim).for_each([&](const VoxelIndex &other) {
      Jet gap{-1};
      for (unsigned int axis = 0; axis < spline.dim; ++axis)
        if (const double factor = (own[axis] - other[axis]) * voxels_per_piece[axis]; factor != 0)
          if (const double along = factor * (u[axis] - std::max(own[axis], other[axis]));
              along > gap.value)
            gap = {along, factor * spline.motion.to_local[axis]};
      if (gap.value < nearest.value && answer({other, other}) != here)
        nearest = gap;
    });
    nearest.value = nearest.value > on_surface ? nearest.value : 0;
    return nearest * (here == Truth::yes ? -steepness : steepness);
  }
} // namespace CutMap::internal

#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/control_net.h>

#include <cassert>
#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A control point within this distance of 1 lies on the upper face, however i / n is rounded.
     */
    constexpr double end_margin = 1e-9;

    /**
     * The tolerance in comparing the ratios p'_i / p_i, on the unit cube. A polynomial that is
     * constant along a direction then passes the test in spite of rounding error.
     */
    constexpr double flat_ratio = 1e-12;

    /**
     * Decides whether there is a k for which all coefficients p'_i + k p_i have one sign. There is
     * if some number separates the ratios p'_i / p_i with p_i > 0 from those with p_i < 0.
     */
    class RatioBounds
    {
    public:
      CUTMAP_INLINE void
      include(const Lanes &ratios, const double coefficient)
      {
        // Setting all bits of a lane makes it a NaN, which LaneBounds ignores.
        const LaneMask is_negative = broadcast(coefficient) < 0.;
        const auto bits = reinterpret_cast<LaneMask>(ratios);
        positive.include(reinterpret_cast<Lanes>(bits | is_negative));
        negative.include(reinterpret_cast<Lanes>(bits | ~is_negative));
      }

      /** A bit for each lane in which the polynomial passes 0 only downwards, or only upwards. */
      CUTMAP_INLINE std::array<unsigned int, 2>
      one_way() const
      {
        const auto bits = [](const LaneMask &mask) CUTMAP_INLINE_LAMBDA {
          return static_cast<unsigned int>((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4));
        };
        return {bits(negative.lower - positive.upper > -flat_ratio),
                bits(positive.lower - negative.upper > -flat_ratio)};
      }

    private:
      LaneBounds positive;
      LaneBounds negative;
    };

    struct Edge
    {
      std::uint16_t from;
      std::uint16_t to;
    };
  } // namespace

  ControlNet::ControlNet(const Polynomial &p, Arena &arena)
    : polynomial(p)
    , slopes(p.size(), arena)
    , ratios(p.size(), arena)
  {
    assert(p.size() <= std::numeric_limits<decltype(Edge::to)>::max());
    const LaneArray points(p.size(), arena);
    auto *edges = arena.array<Edge>(std::size_t(3) * p.size());
    with_degrees(p.degree, [&](auto nx, auto ny, auto nz) {
      dispatch([&, nx, ny, nz]() CUTMAP_INLINE_LAMBDA {
        const double *c = p.coefficients;
        const LaneArray slopes_out = slopes;
        const LaneArray ratios_out = ratios;
        const unsigned int row = nx + 1;
        const unsigned int n_rows = ny + 1;
        const unsigned int plane = row * n_rows;
        const Lanes degree{1. * nx, 1. * ny, 1. * nz, 0};
        const Lanes spacing = 1. / greater(degree, broadcast(1));
        RatioBounds hull;
        unsigned int n_edges = 0;
        for (unsigned int k = 0, at = 0; k <= nz; ++k)
#pragma GCC unroll 3
          for (unsigned int j = 0; j < n_rows; ++j)
#pragma GCC unroll 5
            for (unsigned int i = 0; i < row; ++i, ++at)
              {
                const double here = c[at];
                const Degrees next{
                  i < nx ? at + 1 : at, j < ny ? at + row : at, k < nz ? at + plane : at};
                const Lanes before{
                  c[i > 0 ? at - 1 : at], c[j > 0 ? at - row : at], c[k > 0 ? at - plane : at], 0};
                const Lanes after{c[next[0]], c[next[1]], c[next[2]], 0};
                const Lanes index{1. * int(i), 1. * int(j), 1. * int(k), 0};
                const Lanes slope = index * (here - before) + (degree - index) * (after - here);
                // Adding 0 turns -0 into +0, so that a zero coefficient counts as positive.
                const Lanes ratio = slope * (1 / (here + 0.));
                slopes_out.set(at, slope);
                points.set(at, index * spacing);
                ratios_out.set(at, ratio);
                hull.include(ratio, here);
                for (const unsigned int to : next)
                  if (to != at)
                    {
                      edges[n_edges] = {std::uint16_t(at), std::uint16_t(to)};
                      n_edges += (here < 0) != (c[to] < 0);
                    }
              }
        one_way = hull.one_way();

        n_samples = n_edges;
        const LaneArray positions_out = positions = {n_edges, arena};
        const LaneArray gradients_out = gradients = {n_edges, arena};
        std::uint8_t *faces_out = faces = arena.array<std::uint8_t>(n_edges);
        unsigned int all_faces = 0;
        for (unsigned int e = 0; e < n_edges; ++e)
          {
            const auto [from, to] = edges[e];
            const double t = c[from] / (c[from] - c[to]);
            positions_out.set(e, points[from] + t * (points[to] - points[from]));
            gradients_out.set(e, slopes_out[from] + t * (slopes_out[to] - slopes_out[from]));
            const LaneMask on =
              ((points[to] == 0.) & LaneMask{1, 4, 16, 0}) |
              ((points[from] + end_margin > degree * spacing) & LaneMask{2, 8, 32, 0});
            faces_out[e] = static_cast<std::uint8_t>(on[0] | on[1] | on[2]);
            all_faces |= faces_out[e];
          }
        faces_with_samples = all_faces;
      });
    });
  }

  bool
  ControlNet::has_ordered_layers(const unsigned int axis, const bool rising, const int face) const
  {
    const Degrees stride = polynomial.strides();
    Degrees last = polynomial.degree;
    const double *layer = polynomial.coefficients;
    if (face != no_face)
      layer += std::size_t(face % 2) * std::exchange(last[face / 2], 0) * stride[face / 2];
    const auto [a, b] = other_axes(axis);
    const double sign = rising ? 1 : -1;
    for (unsigned int l = 0; l < last[axis]; ++l, layer += stride[axis])
      {
        Interval factors{0, huge};
        for (std::size_t j = 0; j <= last[b]; ++j)
          for (std::size_t i = 0; i <= last[a]; ++i)
            {
              // Adding 0 turns -0 into +0. The ratio 0 / 0 is ignored.
              const double *here = layer + (i * stride[a] + j * stride[b]);
              const double before = sign * here[0] + 0.;
              const double ratio = sign * here[stride[axis]] / before;
              factors.lower = std::max(factors.lower, before < 0 ? ratio : 0);
              factors.upper = std::min(factors.upper, before < 0 ? huge : ratio);
            }
        if (factors.lower >= factors.upper)
          return false;
      }
    return true;
  }

  unsigned int
  ControlNet::axes_with_one_root(const unsigned int face) const
  {
    const Polynomial &p = polynomial;
    const Degrees stride = p.strides();
    const auto across = other_axes(face / 2);
    const unsigned int first = face % 2 * p.degree[face / 2] * stride[face / 2];
    unsigned int axes = 0;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      RatioBounds hull;
      for (unsigned int j = 0; j <= p.degree[across[1]]; ++j)
        for (unsigned int i = 0; i <= p.degree[across[0]]; ++i)
          {
            const unsigned int at = first + i * stride[across[0]] + j * stride[across[1]];
            hull.include(ratios[at], p.coefficients[at]);
          }
      axes = hull.one_way()[0] | hull.one_way()[1];
    });
    for (const unsigned int axis : across)
      if ((axes >> axis & 1) == 0 &&
          (p.degree[axis] < 2 || has_ordered_layers(axis, true, static_cast<int>(face)) ||
           has_ordered_layers(axis, false, static_cast<int>(face))))
        axes |= 1U << axis;
    return axes;
  }

  bool
  ControlNet::passes_once(const Vec3 &direction, const bool rising) const
  {
    bool result = false;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      RatioBounds hull;
      for (unsigned int at = 0, size = polynomial.size(); at < size; ++at)
        {
          const Lanes slope = slopes[at];
          const double here = polynomial.coefficients[at];
          const double along = dot(direction, {slope[0], slope[1], slope[2]});
          hull.include(broadcast(along / (here + 0.)), here);
        }
      result = hull.one_way()[rising ? 1 : 0] != 0;
    });
    return result;
  }
} // namespace CutMap::internal

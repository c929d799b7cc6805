#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/simplex_net.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Calls @p kernel with the dimension and degree, as compile-time constants for usual elements.
     */
    template <typename Kernel>
    CUTMAP_INLINE void
    with_sizes(const SimplexNet &net, const Kernel &kernel)
    {
      switch (net.dim << 8 | net.degree)
        {
          case 0x302:
            return kernel(Fixed<3>(), Fixed<2>());
          case 0x301:
            return kernel(Fixed<3>(), Fixed<1>());
          case 0x202:
            return kernel(Fixed<2>(), Fixed<2>());
          case 0x201:
            return kernel(Fixed<2>(), Fixed<1>());
          default:
            return kernel(net.dim, net.degree);
        }
    }

    constexpr Interval nothing{HUGE_VAL, -HUGE_VAL};

    /**
     * Widens @p bounds by the coefficients c_(a + e_v) of one multi-index a, given as @p values for
     * each vertex v. Their differences, times the degree, are coefficients of the derivatives along
     * the edges. The vertex @p left_out is skipped, which gives bounds on the opposite face.
     */
    CUTMAP_INLINE void
    include(NetBounds &bounds,
            const Barycentric &values,
            const unsigned int dim,
            const double degree,
            const unsigned int left_out)
    {
#pragma GCC unroll 4
      for (unsigned int b = 0; b < 4; ++b)
        if (b <= dim && b != left_out)
          {
            bounds.range.include(values[b]);
#pragma GCC unroll 3
            for (unsigned int a = 0; a < b; ++a)
              if (a != left_out)
                bounds.edges[NetBounds::edge_between(a, b)].include(degree *
                                                                    (values[b] - values[a]));
          }
    }

    CUTMAP_INLINE void
    clear(NetBounds &bounds, const unsigned int dim, const unsigned int left_out)
    {
      bounds.range = nothing;
#pragma GCC unroll 3
      for (unsigned int b = 1; b < 4; ++b)
#pragma GCC unroll 3
        for (unsigned int a = 0; a < b; ++a)
          bounds.edges[NetBounds::edge_between(a, b)] =
            b <= dim && a != left_out && b != left_out ? nothing : Interval{0, 0};
    }

    /**
     * Replaces each line along one axis by its forward differences of all orders at index 0. The
     * array has @p n + 1 entries a side, of which those whose indices add up to at most @p n are
     * used. @p along is the stride of that axis; @p a_and_b and @p degrees belong to the other two.
     */
    template <typename Degree>
    CUTMAP_INLINE void
    take_differences(double *c,
                     const Degree n,
                     const std::size_t along,
                     const std::array<std::size_t, 2> &a_and_b,
                     const std::array<unsigned int, 2> &degrees)
    {
      for (unsigned int b = 0; b <= degrees[1]; ++b)
        for (unsigned int a = 0; a <= degrees[0] && a + b < n; ++a)
          for (unsigned int order = 1; order <= n - a - b; ++order)
            for (unsigned int i = n - a - b; i >= order; --i)
              {
                double *entry = c + a * a_and_b[0] + b * a_and_b[1] + i * along;
                *entry -= *(entry - along);
              }
    }

    /** The inverse of take_differences(), applied to all entries of the array. */
    template <typename Degree>
    CUTMAP_INLINE void
    take_sums(double *c, const Degree n, const std::size_t along, const std::size_t size)
    {
      for (std::size_t slab = 0; slab < size; slab += along * (n + 1))
        for (unsigned int order = n; order >= 1; --order)
          for (std::size_t i = order * along; i < (n + 1) * along; ++i)
            c[slab + i] += c[slab + i - along];
    }
  } // namespace

  SimplexNet
  SimplexNet::allocate(const unsigned int dim, const unsigned int degree, Arena &arena)
  {
    const unsigned int side = degree + 1;
    const std::array<unsigned int, 4> stride{0, 1, side, side * side};
    return {dim, degree, arena.array<double>(std::size_t(degree) * stride[dim] + 1), stride};
  }

  void
  find_bounds(const SimplexNet &net, SimplexBounds &bounds)
  {
    assert(net.degree > 0);
    with_sizes(net, [&](const auto dim, const auto degree) CUTMAP_INLINE_LAMBDA {
      constexpr unsigned int none = 4;
      // A local copy, which the compiler can keep in registers.
      SimplexBounds local;
      clear(local.inside, dim, none);
#pragma GCC unroll 4
      for (unsigned int v = 0; v < 4; ++v)
        clear(local.faces[v], dim, v);
      for_each_powers(dim, degree - 1, [&](const Powers &powers) CUTMAP_INLINE_LAMBDA {
        const double *first = &net[powers];
        Barycentric values{};
        for (unsigned int v = 0; v <= dim; ++v)
          values[v] = first[net.stride[v]];
        include(local.inside, values, dim, degree, none);
#pragma GCC unroll 4
        for (unsigned int v = 0; v < 4; ++v)
          if (v <= dim && powers[v] == 0)
            include(local.faces[v], values, dim, degree, v);
      });
      bounds = local;
    });
  }

  Interval
  range(const SimplexNet &net)
  {
    Interval result = nothing;
    with_sizes(net, [&](const auto dim, const auto degree) CUTMAP_INLINE_LAMBDA {
      for_each_powers(dim, degree, [&](const Powers &powers) CUTMAP_INLINE_LAMBDA {
        result.include(net[powers]);
      });
    });
    return result;
  }

  Interval
  vertex_range(const SimplexNet &net)
  {
    Interval result = nothing;
    for (unsigned int v = 0; v <= net.dim; ++v)
      result.include(net.at_vertex(v));
    return result;
  }

  Barycentric
  last_stage(const SimplexNet &net, const Barycentric &point, Arena &arena)
  {
    const Arena::Scope scope(arena);
    const SimplexNet work = SimplexNet::allocate(net.dim, net.degree, arena);
    SimplexNet stage = net;
    for (; stage.degree > 1; stage = {net.dim, stage.degree - 1, work.coefficients, work.stride})
      for_each_powers(net.dim, stage.degree - 1, [&](const Powers &powers) {
        const double *first = &stage[powers];
        double sum = 0;
        for (unsigned int v = 0; v <= net.dim; ++v)
          sum += point[v] * first[stage.stride[v]];
        work[powers] = sum;
      });
    Barycentric values{};
    for (unsigned int v = 0; v <= net.dim; ++v)
      values[v] = stage.at_vertex(v);
    return values;
  }

  double
  value(const SimplexNet &net, const Barycentric &point, Arena &arena)
  {
    const Barycentric values = last_stage(net, point, arena);
    return values[0] * point[0] + values[1] * point[1] + values[2] * point[2] +
           values[3] * point[3];
  }

  Vec3
  gradient(const SimplexNet &net, const Barycentric &point, Arena &arena)
  {
    const Barycentric values = last_stage(net, point, arena);
    Vec3 result{};
    for (unsigned int axis = 0; axis < net.dim; ++axis)
      result[axis] = net.degree * (values[axis + 1] - values[0]);
    return result;
  }

  SimplexNet
  elevate(SimplexNet net, const unsigned int degree, Arena &arena)
  {
    while (net.degree < degree)
      {
        const SimplexNet higher = SimplexNet::allocate(net.dim, net.degree + 1, arena);
        for_each_powers(net.dim, higher.degree, [&](const Powers &powers) {
          double sum = 0;
          for (unsigned int v = 0; v <= net.dim; ++v)
            if (Powers lower = powers; lower[v]-- > 0)
              sum += powers[v] * net[lower];
          higher[powers] = sum / higher.degree;
        });
        net = higher;
      }
    return net;
  }

  Polynomial
  tensor_form(const SimplexNet &net, const Chart::Kind kind, Arena &arena)
  {
    assert(kind == Chart::Kind::corner || (kind == Chart::Kind::skew && net.dim == 3));
    const Polynomial p =
      allocate({net.degree, net.dim > 1 ? net.degree : 0, net.dim > 2 ? net.degree : 0}, arena);

    // In both the simplex and the tensor form, the forward differences of the coefficients at the
    // origin are multiples of the derivatives there. So take the net's differences, rescale them,
    // and sum them up again as a tensor.
    with_sizes(net, [&](const auto dim, const auto n) CUTMAP_INLINE_LAMBDA {
      const unsigned int ny = dim > 1 ? n : 0;
      const unsigned int nz = dim > 2 ? n : 0;
      const std::size_t row = n + 1;
      const std::size_t slab = row * (ny + 1);
      const std::size_t size = slab * (nz + 1);
      double *const c = p.coefficients;
      const auto at = [&](const Powers &powers) -> double & {
        return c[powers[1] + row * powers[2] + slab * powers[3]];
      };
      std::fill_n(c, size, 0.);
      for_each_powers(
        dim, n, [&](const Powers &powers) CUTMAP_INLINE_LAMBDA { at(powers) = net[powers]; });
      take_differences(c, n, 1, {row, slab}, {ny, nz});
      if (dim > 1)
        take_differences(c, n, row, {1, slab}, {n, nz});
      if (dim > 2)
        take_differences(c, n, slab, {1, row}, {n, ny});
      if (kind == Chart::Kind::skew)
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int sum = 1; sum <= n - j; ++sum)
            for (unsigned int order = 1; order <= sum; ++order)
              for (unsigned int l = sum; l >= order; --l)
                at({0, sum - l, j, l}) -= at({0, sum - l + 1, j, l - 1});

      for_each_powers(dim, n, [&](const Powers &powers) CUTMAP_INLINE_LAMBDA {
        const auto [rest, i, j, l] = powers;
        at(powers) *=
          binomial[n - i][j] * binomial[rest + l][l] / (binomial[n][j] * binomial[n][l]);
      });
      take_sums(c, n, 1, size);
      if (dim > 1)
        take_sums(c, n, row, size);
      if (dim > 2)
        take_sums(c, n, slab, size);
    });
    return p;
  }
} // namespace CutMap::internal

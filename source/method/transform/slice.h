#ifndef CUTMAP_METHOD_TRANSFORM_SLICE_H
#define CUTMAP_METHOD_TRANSFORM_SLICE_H

// Sum factorisation, on a grid of columns, of the Bernstein polynomial
//
//   p = sum_ijk c_ijk B_i(outer) B_j(middle) B_k(top).
//
// The sum over i is taken once per outer node, and that over j once per column. What remains is a
// polynomial in the top variable.

#include <method/transform/columns.h>
#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  /** A polynomial with its variables in the order outer, middle, top. */
  struct Oriented
  {
    const double *coefficients;
    Degrees degree;
    Degrees stride;
  };

  CUTMAP_INLINE Oriented
  orient(const Polynomial &p, const Degrees &axis)
  {
    const Degrees stride = p.strides();
    return {p.coefficients,
            {p.degree[axis[0]], p.degree[axis[1]], p.degree[axis[2]]},
            {stride[axis[0]], stride[axis[1]], stride[axis[2]]}};
  }

  /** The polynomial in the middle and top variables that remains at one outer node per lane. */
  template <typename Middle, typename Top>
  struct Slice
  {
    template <typename Outer>
    CUTMAP_INLINE
    Slice(const Oriented &p,
          const Outer n_outer,
          const Coefficients<Lanes, Outer> &basis,
          const Middle n_middle,
          const Top n_top)
      : n_middle(n_middle)
      , n_top(n_top)
    {
      for (unsigned int k = 0; k <= n_top; ++k)
        for (unsigned int j = 0; j <= n_middle; ++j)
          entries[k * (n_middle + 1) + j] = contract<Lanes>(
            n_outer, basis, p.coefficients + (j * p.stride[1] + k * p.stride[2]), p.stride[0]);
    }

    CUTMAP_INLINE void
    collapse(const Coefficients<Lanes, Middle> &basis, Lanes *line) const
    {
      for (unsigned int k = 0; k <= n_top; ++k)
        line[k] = contract<Lanes>(n_middle, basis, &entries[k * (n_middle + 1)]);
    }

    /**
     * The value of p(u_middle + shear * u_top, u_top), and its derivatives by u_middle and u_top.
     * @p shear is Frame::shear.
     */
    CUTMAP_INLINE std::array<Lanes, 3>
    differentiate(const Lanes &u_middle, const Lanes &u_top, const double shear) const
    {
      const Basis middle(n_middle, u_middle + shear * u_top);
      const Basis top(n_top, u_top);
      Coefficients<Lanes, Top> line;
      collapse(middle.slope, line.data());
      const Lanes sideways = contract<Lanes>(n_top, top.value, line.data());
      collapse(middle.value, line.data());
      return {contract<Lanes>(n_top, top.value, line.data()),
              sideways,
              contract<Lanes>(n_top, top.slope, line.data()) + shear * sideways};
    }

    std::array<Lanes, capacity<Middle> * capacity<Top>> entries;
    Middle n_middle;
    Top n_top;
  };

  template <typename Kernel>
  CUTMAP_INLINE void
  dispatch_degrees(const Oriented &p, const Kernel &kernel)
  {
    with_degrees({p.degree[2], p.degree[0], p.degree[1]},
                 [&](auto n_top, auto n_outer, auto n_middle) CUTMAP_INLINE_LAMBDA {
                   dispatch([&, n_top, n_outer, n_middle]()
                              CUTMAP_INLINE_LAMBDA { kernel(n_outer, n_middle, n_top); });
                 });
  }

  CUTMAP_INLINE std::array<Lanes, 3>
  nested_coordinates(const Frame &frame, const Lanes &outer, const Lanes &middle, const Lanes &top)
  {
    return {frame.n_levels > 1 ? outer : top, frame.n_levels > 2 ? middle : top, top};
  }
} // namespace CutMap::internal

#endif

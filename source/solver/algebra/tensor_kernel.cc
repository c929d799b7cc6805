#include <solver/algebra/tensor_kernel.h>

#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    enum class Sweep
    {
      forward,
      back,
      back_and_add
    };

    /** Applies an n by n matrix, or its transpose, along the axis with this stride. */
    template <Sweep sweep, unsigned int n, unsigned int stride, unsigned int size>
    CUTMAP_INLINE void
    along_axis(const Dense &matrix, const Lanes *from, Lanes *to)
    {
      std::array<double, n * n> entries{};
      std::copy_n(matrix.entries.data(), n * n, entries.begin());
      for (unsigned int block = 0; block < size; block += n * stride)
        for (unsigned int start = block; start < block + stride; ++start)
          {
            std::array<Lanes, n> line;
            for (unsigned int j = 0; j < n; ++j)
              line[j] = from[start + j * stride];
            for (unsigned int i = 0; i < n; ++i)
              {
                const auto term = [&](const unsigned int j) CUTMAP_INLINE_LAMBDA {
                  return entries[sweep == Sweep::forward ? j * n + i : i * n + j] * line[j];
                };
                Lanes sum = term(0);
                if (sweep == Sweep::back_and_add)
                  sum += to[start + i * stride];
                for (unsigned int j = 1; j < n; ++j)
                  sum += term(j);
                to[start + i * stride] = sum;
              }
          }
    }

    template <unsigned int dim, unsigned int n>
    void
    apply_fixed(const TensorKernel &kernel,
                const Lanes *coefficients,
                bool transposed,
                Lanes *dofs,
                Lanes *found)
    {
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        constexpr unsigned int size = dim == 2 ? n * n : n * n * n;
        constexpr unsigned int per_component = (dim + 1) * size;
        Lanes *submitted = found + kernel.n_components * per_component;
        for (unsigned int c = 0; c < kernel.n_components; ++c)
          {
            Lanes *slots = found + c * per_component;
            along_axis<Sweep::forward, n, 1, size>(kernel.values, dofs + c * size, slots);
            along_axis<Sweep::forward, n, n, size>(kernel.values, slots, slots);
            if constexpr (dim == 3)
              {
                along_axis<Sweep::forward, n, n * n, size>(kernel.values, slots, slots);
                along_axis<Sweep::forward, n, n * n, size>(kernel.slopes, slots, slots + 3 * size);
              }
            along_axis<Sweep::forward, n, n, size>(kernel.slopes, slots, slots + 2 * size);
            along_axis<Sweep::forward, n, 1, size>(kernel.slopes, slots, slots + size);
          }

        std::fill_n(submitted, kernel.n_components * per_component, Lanes{});
        for (const Coupling &coupling : kernel.couplings)
          {
            const Lanes *factors = coefficients + coupling.coefficient * size;
            const Lanes *from = found + (transposed ? coupling.test : coupling.trial) * size;
            Lanes *to = submitted + (transposed ? coupling.trial : coupling.test) * size;
            for (unsigned int q = 0; q < size; ++q)
              to[q] += factors[q] * from[q];
          }

        for (unsigned int c = 0; c < kernel.n_components; ++c)
          {
            Lanes *slots = submitted + c * per_component;
            along_axis<Sweep::back_and_add, n, 1, size>(kernel.slopes, slots + size, slots);
            along_axis<Sweep::back_and_add, n, n, size>(kernel.slopes, slots + 2 * size, slots);
            if constexpr (dim == 3)
              {
                along_axis<Sweep::back_and_add, n, n * n, size>(
                  kernel.slopes, slots + 3 * size, slots);
                along_axis<Sweep::back, n, n * n, size>(kernel.values, slots, slots);
              }
            along_axis<Sweep::back, n, n, size>(kernel.values, slots, slots);
            along_axis<Sweep::back, n, 1, size>(kernel.values, slots, dofs + c * size);
          }
      });
    }
  } // namespace

  unsigned int
  TensorKernel::n_nodes() const
  {
    return values.entries.size() * (dim == 3 ? values.n_rows : 1);
  }

  unsigned int
  TensorKernel::scratch_size() const
  {
    return 2 * n_components * (dim + 1) * n_nodes();
  }

  void
  TensorKernel::apply(const Lanes *coefficients,
                      const bool transposed,
                      Lanes *dofs,
                      Lanes *scratch) const
  {
    using Function = void (*)(const TensorKernel &, const Lanes *, bool, Lanes *, Lanes *);
    static constexpr std::array<std::array<Function, largest_size - least_size + 1>, 2> functions{
      {{apply_fixed<2, 3>, apply_fixed<2, 4>, apply_fixed<2, 5>},
       {apply_fixed<3, 3>, apply_fixed<3, 4>, apply_fixed<3, 5>}}};
    functions[dim - 2][values.n_rows - least_size](*this, coefficients, transposed, dofs, scratch);
  }
} // namespace CutMap::internal

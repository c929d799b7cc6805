#include <deal_ii/evaluation/sum_factorization.h>

#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>

#include <memory>
#include <utility>

namespace CutMap::internal
{
  namespace
  {
    using NodeData = SumFactorization::NodeData;
    using Places = std::array<std::size_t, n_lanes>;
    using Quad = std::array<Lanes, 4>;

    /** About two cells ahead. */
    constexpr std::size_t prefetched_nodes = 192;
    constexpr std::size_t doubles_in_line = 8;

    static_assert(n_lanes == std::tuple_size_v<NodeData>,
                  "A transposition turns one into the other.");

    /** The basis's size on the three levels of a slice. An unused level has the constant 1. */
    template <unsigned int dim, unsigned int capacity>
    struct Sizes
    {
      static constexpr unsigned int dimension = dim;
      static constexpr unsigned int largest = capacity;

      /** Only the largest capacity serves several sizes. */
      CUTMAP_INLINE unsigned int
      on_level(const unsigned int level) const
      {
        return !uses(level) ? 1 : capacity < LineBasis::max_size ? capacity : n;
      }

      static constexpr bool
      uses(const unsigned int level)
      {
        return level == 2 || dim > level + 1;
      }

      /** How far apart a batch's coefficients are on each level. */
      CUTMAP_INLINE std::array<unsigned int, 3>
      strides(const NodeBatch &batch) const
      {
        const std::array<unsigned int, 3> of_axis{{1, n, n * n}};
        return {{of_axis[batch.axes[0]], of_axis[batch.axes[1]], of_axis[batch.axes[2]]}};
      }

      unsigned int n;
    };

    /**
     * Runs `kernel(sizes)` in the widest instructions, with constant sizes for the usual degrees.
     */
    template <typename Kernel>
    void
    run(const unsigned int dim, const unsigned int n, const Kernel &kernel)
    {
      constexpr unsigned int any = LineBasis::max_size;
      const auto with = [&](const auto sizes) {
        dispatch([&]() CUTMAP_INLINE_LAMBDA { kernel(sizes); });
      };
      switch (10 * dim + (dim == 1 ? 0 : n))
        {
          case 22:
            return with(Sizes<2, 2>{2});
          case 23:
            return with(Sizes<2, 3>{3});
          case 24:
            return with(Sizes<2, 4>{4});
          case 32:
            return with(Sizes<3, 2>{2});
          case 33:
            return with(Sizes<3, 3>{3});
          case 34:
            return with(Sizes<3, 4>{4});
          case 35:
            return with(Sizes<3, 5>{5});
          default:
            return dim == 1   ? with(Sizes<1, any>{n})
                   : dim == 2 ? with(Sizes<2, any>{n})
                              : with(Sizes<3, any>{n});
        }
    }

    CUTMAP_INLINE Lanes
    gather(const double *from, const Places &places, const std::size_t stride)
    {
      return Lanes{from[places[0] * stride],
                   from[places[1] * stride],
                   from[places[2] * stride],
                   from[places[3] * stride]};
    }

    CUTMAP_INLINE Places
    places_of(const NodeBatch &batch)
    {
      return {{batch.starts[0], batch.starts[1], batch.starts[2], batch.starts[3]}};
    }

    template <typename Data>
    CUTMAP_INLINE std::array<Data *, n_lanes>
    firsts_of(const NodeBatch &batch, Data *data, const std::size_t stride)
    {
      const auto &[a, b, c, d] = batch.starts;
      return {{data + a * stride, data + b * stride, data + c * stride, data + d * stride}};
    }

    CUTMAP_INLINE Quad
    transposed(const Quad &m)
    {
      const Lanes even_01 = __builtin_shufflevector(m[0], m[1], 0, 4, 2, 6);
      const Lanes odd_01 = __builtin_shufflevector(m[0], m[1], 1, 5, 3, 7);
      const Lanes even_23 = __builtin_shufflevector(m[2], m[3], 0, 4, 2, 6);
      const Lanes odd_23 = __builtin_shufflevector(m[2], m[3], 1, 5, 3, 7);
      return {{__builtin_shufflevector(even_01, even_23, 0, 1, 4, 5),
               __builtin_shufflevector(odd_01, odd_23, 0, 1, 4, 5),
               __builtin_shufflevector(even_01, even_23, 2, 3, 6, 7),
               __builtin_shufflevector(odd_01, odd_23, 2, 3, 6, 7)}};
    }

    /** The basis on one level, in the tables. */
    struct LineValues
    {
      /** Moves @p next past it. */
      CUTMAP_INLINE
      LineValues(const double *&next, const unsigned int n)
        : entries(std::exchange(next, next + 2 * n * n_lanes))
        , n(n)
      {
      }

      CUTMAP_INLINE Lanes
      value(const unsigned int i) const
      {
        return load(entries + i * n_lanes);
      }

      CUTMAP_INLINE Lanes
      slope(const unsigned int i) const
      {
        return load(entries + (n + i) * n_lanes);
      }

      const double *entries;
      unsigned int n;
    };

    /** A node's weight, and the real gradient of the coordinate on each level. */
    template <typename Sizes>
    struct NodeGeometry
    {
      static constexpr unsigned int dim = Sizes::dimension;

      CUTMAP_INLINE
      NodeGeometry(const NestedNodes &nodes, const NodeBatch &batch)
        : is_affine(nodes.is_affine)
      {
        for (unsigned int level = 0; level < 3; ++level)
          for (unsigned int d = 0; d < dim && Sizes::uses(level); ++d)
            of_cell[level * dim + d] = broadcast(nodes.inverses[batch.axes[level] * dim + d]);
      }

      CUTMAP_INLINE void
      read(const double *&next)
      {
        weight = load(next);
        next += n_lanes;
        gradients = is_affine ? reinterpret_cast<const double *>(of_cell.data())
                              : std::exchange(next, next + 3 * dim * n_lanes);
      }

      CUTMAP_INLINE Lanes
      gradient(const unsigned int level, const unsigned int d) const
      {
        return load(gradients + (level * dim + d) * n_lanes);
      }

      bool is_affine;
      Lanes weight{};
      std::array<Lanes, 3 * dim> of_cell;
      const double *gradients = nullptr;
    };

    template <typename Sizes>
    CUTMAP_INLINE void
    tabulate(const Sizes sizes, const double *monomials, const NestedNodes nodes, double *next)
    {
      constexpr unsigned int dim = Sizes::dimension;
      const auto append = [&](const Lanes &lanes) CUTMAP_INLINE_LAMBDA {
        store(lanes, next);
        next += n_lanes;
      };
      for (std::size_t b = 0; b < nodes.n_batches; ++b)
        {
          const NodeBatch batch = nodes.batches[b];
          const Places starts = places_of(batch);
          // The rules of the next cells follow in memory.
          for (std::size_t q = starts[0], end = q + n_lanes * batch.n_columns * batch.column_length;
               q < end;
               q += doubles_in_line)
            {
              __builtin_prefetch(nodes.weights + q + prefetched_nodes);
              for (unsigned int d = 0; d < dim; ++d)
                __builtin_prefetch(nodes.points + (q + prefetched_nodes) * dim +
                                   doubles_in_line * d);
            }
          const auto append_line = [&](const unsigned int level,
                                       const unsigned int q) CUTMAP_INLINE_LAMBDA {
            if (!Sizes::uses(level))
              {
                append(broadcast(1));
                return append(Lanes{});
              }
            const unsigned int n = sizes.on_level(level);
            const Lanes x = gather(nodes.points + q * dim + batch.axes[level], starts, dim) - 0.5;
            for (unsigned int i = 0; i < n; ++i)
              {
                Lanes value = broadcast(monomials[i * n + n - 1]);
                Lanes slope{};
                for (unsigned int k = n - 1; k-- > 0;)
                  {
                    slope = k + 2 == n ? value : slope * x + value;
                    value = value * x + monomials[i * n + k];
                  }
                store(slope, next + n * n_lanes);
                append(value);
              }
            next += n * n_lanes;
          };
          const LaneMask is_used = Lanes{0, 1, 2, 3} < broadcast(batch.n_slices);
          append_line(0, 0);
          for (unsigned int j = 0, q = 0; j < batch.n_columns; ++j)
            {
              append_line(1, q);
              for (unsigned int k = 0; k < batch.column_length; ++k, ++q)
                {
                  append_line(2, q);
                  append(select(is_used, gather(nodes.weights + q, starts, 1), Lanes{}));
                  for (unsigned int level = 0; level < 3 && !nodes.is_affine; ++level)
                    for (unsigned int d = 0; d < dim; ++d)
                      append(!Sizes::uses(level)
                               ? Lanes{}
                               : gather(nodes.inverses + (q * dim + batch.axes[level]) * dim + d,
                                        starts,
                                        dim * dim));
                }
            }
        }
    }

    /** A function of the levels that remain, and its derivatives on those that are fixed. */
    template <unsigned int size>
    using Partial = std::array<Lanes, size>;

    template <typename Sizes>
    CUTMAP_INLINE void
    evaluate_batch(const Sizes sizes,
                   const NestedNodes &nodes,
                   const NodeBatch batch,
                   const double *&next,
                   const double *coefficients,
                   NodeData *data,
                   const unsigned int stride)
    {
      constexpr unsigned int capacity = Sizes::largest;
      const unsigned int n_0 = sizes.on_level(0), n_1 = sizes.on_level(1), n_2 = sizes.on_level(2);
      const auto [s_0, s_1, s_2] = sizes.strides(batch);
      NodeGeometry<Sizes> geometry(nodes, batch);
      const std::array<NodeData *, n_lanes> first = firsts_of(batch, data, stride);

      Partial<capacity * capacity> slice, slice_d0;
      const LineValues outer(next, n_0);
      for (unsigned int j = 0; j < n_1; ++j)
        for (unsigned int k = 0; k < n_2; ++k)
          {
            const double *line = coefficients + j * s_1 + k * s_2;
            Lanes value = line[0] * outer.value(0), d0 = line[0] * outer.slope(0);
            for (unsigned int i = 1; i < n_0; ++i)
              {
                value += line[i * s_0] * outer.value(i);
                d0 += line[i * s_0] * outer.slope(i);
              }
            slice[j * n_2 + k] = value;
            slice_d0[j * n_2 + k] = d0;
          }

      for (unsigned int c = 0, q = 0; c < batch.n_columns; ++c)
        {
          Partial<capacity> column, column_d0, column_d1;
          const LineValues middle(next, n_1);
          for (unsigned int k = 0; k < n_2; ++k)
            {
              Lanes value = slice[k] * middle.value(0), d0 = slice_d0[k] * middle.value(0),
                    d1 = slice[k] * middle.slope(0);
              for (unsigned int j = 1; j < n_1; ++j)
                {
                  value += slice[j * n_2 + k] * middle.value(j);
                  d0 += slice_d0[j * n_2 + k] * middle.value(j);
                  d1 += slice[j * n_2 + k] * middle.slope(j);
                }
              column[k] = value;
              column_d0[k] = d0;
              column_d1[k] = d1;
            }

          for (unsigned int l = 0; l < batch.column_length; ++l, ++q)
            {
              const LineValues inner(next, n_2);
              geometry.read(next);
              Quad result{{column[0] * inner.value(0)}};
              std::array<Lanes, 3> slopes{{column_d0[0] * inner.value(0),
                                           column_d1[0] * inner.value(0),
                                           column[0] * inner.slope(0)}};
              for (unsigned int k = 1; k < n_2; ++k)
                {
                  result[0] += column[k] * inner.value(k);
                  slopes[0] += column_d0[k] * inner.value(k);
                  slopes[1] += column_d1[k] * inner.value(k);
                  slopes[2] += column[k] * inner.slope(k);
                }
              for (unsigned int d = 0; d < Sizes::dimension; ++d)
                {
                  result[1 + d] = slopes[2] * geometry.gradient(2, d);
                  for (unsigned int level = 0; level + 1 < Sizes::dimension; ++level)
                    result[1 + d] += slopes[level] * geometry.gradient(level, d);
                }
              result = transposed(result);
              store(result[0], first[0][q * stride].data());
              store(result[1], first[1][q * stride].data());
              store(result[2], first[2][q * stride].data());
              store(result[3], first[3][q * stride].data());
            }
        }
    }

    /** The transpose, stage by stage. Each lane has its own sums. */
    template <typename Sizes>
    CUTMAP_INLINE void
    integrate_batch(const Sizes sizes,
                    const NestedNodes &nodes,
                    const NodeBatch batch,
                    const double *&next,
                    const NodeData *data,
                    const unsigned int stride,
                    const LaneMask &is_wanted,
                    const Lanes &zero,
                    Lanes *sums)
    {
      constexpr unsigned int capacity = Sizes::largest;
      const unsigned int n_0 = sizes.on_level(0), n_1 = sizes.on_level(1), n_2 = sizes.on_level(2);
      const auto [s_0, s_1, s_2] = sizes.strides(batch);
      NodeGeometry<Sizes> geometry(nodes, batch);
      const std::array<const NodeData *, n_lanes> first = firsts_of(batch, data, stride);

      Partial<capacity * capacity> slice, slice_d0;
      for (unsigned int i = 0; i < n_1 * n_2; ++i)
        slice[i] = slice_d0[i] = zero;
      const LineValues outer(next, n_0);
      for (unsigned int c = 0, q = 0; c < batch.n_columns; ++c)
        {
          Partial<capacity> column, column_d0, column_d1;
          for (unsigned int k = 0; k < capacity; ++k)
            column[k] = column_d0[k] = column_d1[k] = Lanes{};
          const LineValues middle(next, n_1);
          for (unsigned int l = 0; l < batch.column_length; ++l, ++q)
            {
              const LineValues inner(next, n_2);
              geometry.read(next);
              Quad given;
              for (unsigned int lane = 0; lane < n_lanes; ++lane)
                given[lane] = reinterpret_cast<Lanes>(
                  reinterpret_cast<LaneMask>(load(first[lane][q * stride].data())) & is_wanted);
              given = transposed(given);
              std::array<Lanes, 3> slopes{};
              for (unsigned int level = 0; level < 3; ++level)
                if (Sizes::uses(level))
                  {
                    slopes[level] = given[1] * geometry.gradient(level, 0);
                    for (unsigned int d = 1; d < Sizes::dimension; ++d)
                      slopes[level] += given[1 + d] * geometry.gradient(level, d);
                    slopes[level] *= geometry.weight;
                  }
              const Lanes value = given[0] * geometry.weight;
              for (unsigned int k = 0; k < n_2; ++k)
                {
                  column[k] += value * inner.value(k) + slopes[2] * inner.slope(k);
                  column_d0[k] += slopes[0] * inner.value(k);
                  column_d1[k] += slopes[1] * inner.value(k);
                }
            }

          for (unsigned int j = 0; j < n_1; ++j)
            for (unsigned int k = 0; k < n_2; ++k)
              {
                Lanes &value = slice[j * n_2 + k], &d0 = slice_d0[j * n_2 + k];
                value = value + column[k] * middle.value(j) + column_d1[k] * middle.slope(j);
                d0 = d0 + column_d0[k] * middle.value(j);
              }
        }

      for (unsigned int j = 0; j < n_1; ++j)
        for (unsigned int k = 0; k < n_2; ++k)
          for (unsigned int i = 0; i < n_0; ++i)
            {
              Lanes &sum = sums[i * s_0 + j * s_1 + k * s_2];
              sum =
                sum + slice[j * n_2 + k] * outer.value(i) + slice_d0[j * n_2 + k] * outer.slope(i);
            }
    }
  } // namespace

  SumFactorization::SumFactorization(const unsigned int dim, LineBasis basis)
    : dim(dim)
    , basis(std::move(basis))
  {
  }

  void
  SumFactorization::reinit(const NestedNodes &new_nodes)
  {
    nodes = new_nodes;
    __builtin_prefetch(nodes.batches + 2 * nodes.n_batches + n_lanes);
    const std::size_t per_line = 2 * basis.size;
    const std::size_t per_node = per_line + 1 + (nodes.is_affine ? 0 : 3 * dim);
    std::size_t n_entries = 0;
    for (std::size_t b = 0; b < nodes.n_batches; ++b)
      n_entries += per_line + nodes.batches[b].n_columns *
                                (per_line + nodes.batches[b].column_length * per_node);
    // One more entry, so that the first can be aligned.
    if (storage.size() < (n_entries + 1) * n_lanes)
      storage.resize((n_entries + 1) * n_lanes);
    void *first = storage.data();
    std::size_t room = storage.size() * sizeof(double);
    tables =
      static_cast<double *>(std::align(sizeof(Lanes), n_entries * sizeof(Lanes), first, room));
    run(dim, basis.size, [&](const auto sizes) CUTMAP_INLINE_LAMBDA {
      // A local copy, which the stores cannot alias.
      std::array<double, sizes.largest * sizes.largest> monomials;
      std::copy_n(
        basis.coefficients.data(), sizes.on_level(2) * sizes.on_level(2), monomials.data());
      tabulate(sizes, monomials.data(), nodes, tables);
    });
  }

  void
  SumFactorization::evaluate(const double *coefficients,
                             NodeData *data,
                             const unsigned int stride) const
  {
    run(dim, basis.size, [&](const auto sizes) CUTMAP_INLINE_LAMBDA {
      const double *next = tables;
      for (std::size_t b = 0; b < nodes.n_batches; ++b)
        evaluate_batch(sizes, nodes, nodes.batches[b], next, coefficients, data, stride);
    });
  }

  void
  SumFactorization::integrate(const NodeData *data,
                              const unsigned int stride,
                              const bool with_values,
                              const bool with_gradients,
                              double *coefficients) const
  {
    run(dim, basis.size, [&](const auto sizes) CUTMAP_INLINE_LAMBDA {
      const unsigned int size = sizes.on_level(0) * sizes.on_level(1) * sizes.on_level(2);
      std::array<Lanes, sizes.largest * sizes.largest * sizes.largest + n_lanes> sums;
      // A zero that the compiler knows of becomes a string instruction, which is slow to start.
      const Lanes zero = broadcast(opaque_zero);
      for (unsigned int i = 0; i < size + n_lanes; ++i)
        sums[i] = zero;
      const double gradient = with_gradients ? 1 : 0;
      const LaneMask is_wanted = Lanes{with_values ? 1. : 0., gradient, gradient, gradient} > 0;
      const double *next = tables;
      for (std::size_t b = 0; b < nodes.n_batches; ++b)
        integrate_batch(
          sizes, nodes, nodes.batches[b], next, data, stride, is_wanted, zero, sums.data());
      for (unsigned int i = 0; i < size; i += n_lanes)
        {
          const Quad parts = transposed({{sums[i], sums[i + 1], sums[i + 2], sums[i + 3]}});
          store((parts[0] + parts[1]) + (parts[2] + parts[3]), coefficients + i);
        }
    });
  }
} // namespace CutMap::internal

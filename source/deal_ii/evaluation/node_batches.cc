#include <deal_ii/evaluation/node_batches.h>

#include <algorithm>

namespace CutMap::internal
{
  namespace
  {
    /** The slice that starts at the first of the points. */
    NodeBatch
    find_slice(const double *points,
               const unsigned int n_nodes,
               const unsigned int dim,
               const std::uint8_t n)
    {
      const auto share =
        [&](const unsigned int axis, const unsigned int length, const unsigned int n_runs) {
          for (unsigned int first = 0; first < length * n_runs; first += length)
            for (unsigned int q = first + 1; q < first + length; ++q)
              if (points[q * dim + axis] != points[first * dim + axis])
                return false;
          return true;
        };
      const auto form = [](const std::uint8_t n_columns,
                           const std::uint8_t length,
                           const unsigned int a,
                           const unsigned int b,
                           const unsigned int c) {
        return NodeBatch{
          {}, 0, n_columns, length, {{std::uint8_t(a), std::uint8_t(b), std::uint8_t(c)}}};
      };
      for (unsigned int outer = 0; dim == 3 && n_nodes >= unsigned(n * n) && outer < 3; ++outer)
        if (share(outer, n * n, 1))
          for (const unsigned int middle : {(outer + 1) % 3, (outer + 2) % 3})
            if (share(middle, n, n))
              return form(n, n, outer, middle, 3 - outer - middle);
      for (unsigned int outer = 0; dim > 1 && n_nodes >= n && outer < dim; ++outer)
        if (share(outer, n, 1))
          return dim == 3 ? form(n, 1, outer, (outer + 1) % 3, (outer + 2) % 3)
                          : form(1, n, outer, 2, 1 - outer);
      return dim == 2 ? form(1, 1, 1, 2, 0) : form(1, 1, 2, 1, 0);
    }
  } // namespace

  void
  append_batches(const double *points,
                 const unsigned int n_nodes,
                 const unsigned int dim,
                 const unsigned int n,
                 std::vector<NodeBatch> &batches)
  {
    // The batches with a free lane: at most one for each of the 6 + 3 + 1 forms.
    std::array<std::size_t, 10> open{};
    std::size_t n_open = 0;
    for (unsigned int q = 0; q < n_nodes;)
      {
        NodeBatch slice = find_slice(points + std::size_t(q) * dim, n_nodes - q, dim, n);
        std::size_t *const place =
          std::find_if(open.data(), open.data() + n_open, [&](const std::size_t i) {
            return batches[i].axes == slice.axes && batches[i].n_columns == slice.n_columns &&
                   batches[i].column_length == slice.column_length;
          });
        if (place == open.data() + n_open)
          {
            slice.starts.fill(q);
            open[n_open++] = batches.size();
            batches.push_back(slice);
          }
        NodeBatch &batch = batches[*place];
        batch.starts[batch.n_slices++] = q;
        if (batch.n_slices == n_lanes)
          *place = open[--n_open];
        q += slice.n_columns * slice.column_length;
      }
  }
} // namespace CutMap::internal

#include <solver/algebra/element_sum.h>

#include <limits>

namespace CutMap::internal
{
  /** Finds rows from the elements at each unknown. */
  class ElementSum::Rows
  {
  public:
    explicit Rows(const ElementSum &matrix)
      : constraints(matrix.constraints)
      , n_owned(matrix.halo.n_owned())
      , line_of(matrix.halo.size(), none)
      , dependents(transposed(constraints.weights, matrix.halo.size()))
      , scratches(matrix.halo.team->n_threads)
    {
      for (unsigned int line = 0; line < constraints.unknowns.size(); ++line)
        line_of[constraints.unknowns[line]] = line;
      for (const auto &group : matrix.groups)
        for (unsigned int i = 0, n = group->size(); i < n; ++i)
          {
            const unsigned int *dofs = &group->indices[std::size_t(i) * group->n_dofs];
            elements.push_back(
              {group.get(), dofs, i, std::any_of(dofs, dofs + group->n_dofs, [&](const auto dof) {
                 return line_of[dof] != none;
               })});
          }
      uses = sort_into_lists<Use>(matrix.halo.size(), [&](const auto &visit) {
        for (unsigned int e = 0; e < elements.size(); ++e)
          for (unsigned int k = 0; k < elements[e].group->n_dofs; ++k)
            visit(elements[e].dofs[k], Use{e, k});
      });
    }

    void
    combine(const unsigned int *rows,
            const double *weights,
            const unsigned int n,
            const unsigned int thread,
            const RowSink &sink)
    {
      Scratch &scratch = scratches[thread];
      scratch.starts.resize(elements.size(), none);
      for (unsigned int k = 0; k < n; ++k)
        if (line_of[rows[k]] == none)
          {
            weigh(rows[k], weights[k], scratch);
            dependents.for_each_in(rows[k], [&](const unsigned int line, const double share) {
              weigh(constraints.unknowns[line], share * weights[k], scratch);
            });
          }
        else if (rows[k] < n_owned)
          sink(rows + k, weights + k, 1, 1);

      for (const unsigned int e : scratch.touched)
        {
          const Element &element = elements[e];
          scratch.sum.assign(element.group->n_dofs, 0);
          element.group->add_rows(element.index,
                                  &scratch.weights[std::exchange(scratch.starts[e], none)],
                                  scratch.sum.data());
          if (element.is_constrained)
            resolve(element.dofs, scratch, sink);
          else
            sink(element.dofs, scratch.sum.data(), scratch.sum.size(), 1);
        }
      scratch.touched.clear();
      scratch.weights.clear();
    }

  private:
    static constexpr unsigned int none = std::numeric_limits<unsigned int>::max();

    struct Element
    {
      const ElementGroup *group;
      const unsigned int *dofs;
      unsigned int index;
      bool is_constrained;
    };

    struct Use
    {
      unsigned int element;
      unsigned int row;
    };

    struct alignas(64) Scratch
    {
      /** The elements with a weight on some row, and by element where its #weights start. */
      std::vector<unsigned int> touched;
      std::vector<unsigned int> starts;
      std::vector<double> weights;

      std::vector<double> sum;
      SparseRows resolved;
    };

    void
    weigh(const unsigned int row, const double weight, Scratch &scratch) const
    {
      for (const Use &use : uses[row])
        {
          unsigned int &start = scratch.starts[use.element];
          if (start == none)
            {
              start = scratch.weights.size();
              scratch.weights.resize(start + elements[use.element].group->n_dofs);
              scratch.touched.push_back(use.element);
            }
          scratch.weights[start + use.row] += weight;
        }
    }

    /** Hands on the scratch's sum, with each constrained column replaced by its masters. */
    void
    resolve(const unsigned int *columns, Scratch &scratch, const RowSink &sink) const
    {
      SparseRows &row = scratch.resolved;
      row.columns.clear();
      row.values.clear();
      for (unsigned int k = 0; k < scratch.sum.size(); ++k)
        if (const unsigned int line = line_of[columns[k]]; line == none)
          row.append(columns[k], scratch.sum[k]);
        else
          constraints.weights.for_each_in(line, [&](const unsigned int master, const double share) {
            row.append(master, share * scratch.sum[k]);
          });
      sink(row.columns.data(), row.values.data(), row.values.size(), 1);
    }

    const LocalConstraints &constraints;
    const unsigned int n_owned;

    /** By unknown, its place among the constrained ones, and the places that depend on it. */
    std::vector<unsigned int> line_of;
    const SparseRows dependents;

    std::vector<Element> elements;
    Lists<Use> uses;
    std::vector<Scratch> scratches;
  };

  ElementSum::ElementSum(Halo new_halo,
                         std::vector<std::unique_ptr<ElementGroup>> new_groups,
                         LocalConstraints constraints)
    : RankMatrix(std::move(new_halo))
    , constraints(std::move(constraints))
    , groups(std::move(new_groups))
  {
    // Fewer unknowns take less time than it does to hand out a task.
    constexpr std::size_t least_work = 4096;
    std::size_t work = 0;
    for (unsigned int g = 0; g < groups.size(); ++g)
      {
        bytes_in_groups += groups[g]->trim();
        tasks.items.push_back(g);
        work += groups[g]->indices.size();
        if (work >= least_work || g + 1 == groups.size())
          {
            tasks.end_list();
            work = 0;
          }
      }
    schedule = Schedule(tasks.size(), halo.size(), [&](const auto task, const auto &visit) {
      for (const unsigned int g : tasks[task])
        std::for_each(groups[g]->indices.begin(), groups[g]->indices.end(), visit);
    });
  }

  void
  ElementSum::add_products(const double *source, double *result) const
  {
    schedule.run(*halo.team, [&](const unsigned int task) {
      for (const unsigned int g : tasks[task])
        groups[g]->add_products(source, result);
    });
  }

  void
  ElementSum::condense(double *vector) const
  {
    for (std::size_t line = 0; line < constraints.unknowns.size(); ++line)
      {
        const double value = std::exchange(vector[constraints.unknowns[line]], 0);
        constraints.weights.for_each_in(line, [&](const unsigned int master, const double share) {
          vector[master] += share * value;
        });
      }
    halo.deliver(vector);
  }

  void
  ElementSum::multiply(double *source, double *result) const
  {
    halo.fetch(source);
    std::vector<double> given(constraints.unknowns.size());
    constraints.weights.multiply(*halo.team, source, given.data());
    for (std::size_t line = 0; line < given.size(); ++line)
      std::swap(given[line], source[constraints.unknowns[line]]);
    halo.team->for_each_entry(halo.size(), [&](const std::size_t i) { result[i] = 0; });
    add_products(source, result);
    condense(result);
    for (std::size_t line = 0; line < given.size(); ++line)
      result[constraints.unknowns[line]] = source[constraints.unknowns[line]] = given[line];
  }

  void
  ElementSum::constrain_load(std::vector<double> &load) const
  {
    const std::vector<double> &offsets = constraints.offsets;
    if (std::any_of(offsets.begin(), offsets.end(), [](const double x) { return x != 0; }))
      {
        std::vector<double> lifted(halo.size());
        for (std::size_t line = 0; line < offsets.size(); ++line)
          lifted[constraints.unknowns[line]] = -offsets[line];
        add_products(lifted.data(), load.data());
      }
    condense(load.data());
  }

  std::vector<double>
  ElementSum::diagonal() const
  {
    std::vector<double> result(halo.size());
    schedule.run(*halo.team, [&](const unsigned int task) {
      for (const unsigned int g : tasks[task])
        groups[g]->add_diagonals(result.data());
    });

    // A master's entry has terms from off the elements' diagonals too.
    std::vector<unsigned int> masters = constraints.weights.columns;
    std::sort(masters.begin(), masters.end());
    masters.erase(std::unique(masters.begin(), masters.end()), masters.end());
    const RowCombiner rows = masters.empty() ? nullptr : combiner();
    halo.team->split(masters.size(), 256, [&](const auto begin, const auto end, const auto thread) {
      for (std::size_t k = begin; k < end; ++k)
        {
          double sum = 0;
          rows_of(rows, thread)(masters[k], [&](auto *columns, auto *values, auto n, auto factor) {
            for (unsigned int j = 0; j < n; ++j)
              sum += columns[j] == masters[k] ? factor * values[j] : 0;
          });
          result[masters[k]] = sum;
        }
    });

    halo.deliver(result.data());
    for (const unsigned int unknown : constraints.unknowns)
      result[unknown] = 1;
    result.resize(halo.n_owned());
    return result;
  }

  RankMatrix::RowCombiner
  ElementSum::combiner() const
  {
    return [rows = std::make_shared<Rows>(*this)](const auto &...arguments) {
      rows->combine(arguments...);
    };
  }

  std::size_t
  ElementSum::memory_consumption() const
  {
    return bytes_in_groups + constraints.weights.memory_consumption() +
           bytes_in(constraints.unknowns, constraints.offsets);
  }
} // namespace CutMap::internal

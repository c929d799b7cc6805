#include <solver/algebra/integrand.h>

#include <numerics/base/vector_instructions.h>

#include <algorithm>
#include <tuple>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The sums over the nodes of `test[q][r] * trial[q][j]`, for one Lanes of r and @p n_columns
     * Lanes of j. They stay in registers.
     */
    template <unsigned int n_columns, typename Store>
    CUTMAP_INLINE void
    multiply_tile(const double *test,
                  const unsigned int test_width,
                  const double *trial,
                  const unsigned int trial_width,
                  const unsigned int n_nodes,
                  const Store &add_entry)
    {
      std::array<std::array<Lanes, n_columns>, n_lanes> sums{};
      for (unsigned int q = 0; q < n_nodes; ++q, test += test_width, trial += trial_width)
        for (unsigned int r = 0; r < n_lanes; ++r)
          for (unsigned int c = 0; c < n_columns; ++c)
            sums[r][c] += test[r] * load(trial + c * n_lanes);
      const auto in_memory = sums;
      for (unsigned int r = 0; r < n_lanes; ++r)
        for (unsigned int j = 0; j < n_columns * n_lanes; ++j)
          add_entry(r, j, in_memory[r][j / n_lanes][j % n_lanes]);
    }
  } // namespace

  void
  ShapeTable::reinit(const unsigned int n_slots,
                     const unsigned int new_n_nodes,
                     const unsigned int new_n_functions)
  {
    if (n_functions != new_n_functions)
      entries.clear();
    n_nodes = new_n_nodes;
    n_functions = new_n_functions;
    width = (n_functions + n_lanes - 1) / n_lanes * n_lanes;
    entries.resize(std::max(entries.size(), std::size_t(n_slots) * n_nodes * width));
  }

  Integrand::Integrand(const unsigned int n_components, const unsigned int slots_per_component)
    : slots_per_component(slots_per_component)
    , n_slots(n_components * slots_per_component)
    , places(n_slots * n_slots)
  {
  }

  void
  Integrand::clear(const unsigned int new_n_nodes)
  {
    for (const Coupling &coupling : couplings)
      places[coupling.test * n_slots + coupling.trial] = 0;
    couplings.clear();
    coefficients.clear();
    n_nodes = new_n_nodes;
  }

  double *
  Integrand::operator()(const unsigned int test, const unsigned int trial)
  {
    unsigned int &place = places[test * n_slots + trial];
    if (place == 0)
      {
        couplings.push_back({test, trial, static_cast<unsigned int>(couplings.size())});
        coefficients.resize(coefficients.size() + n_nodes);
        place = couplings.size();
      }
    return &coefficients[std::size_t(place - 1) * n_nodes];
  }

  void
  Integrand::share_symmetric_pairs()
  {
    const auto is_close = [](const double a, const double b) {
      return std::abs(a - b) <= 1e-14 * std::abs(a);
    };
    unsigned int n_kept = 0;
    for (unsigned int k = 0; k < couplings.size(); ++k)
      {
        Coupling &coupling = couplings[k];
        const double *own = coefficients_of(coupling);
        if (const unsigned int twin = places[coupling.trial * n_slots + coupling.test] - 1;
            twin < k && std::equal(own, own + n_nodes, coefficients_of(couplings[twin]), is_close))
          coupling.coefficient = couplings[twin].coefficient;
        else
          {
            if (n_kept < k)
              std::copy_n(own, n_nodes, &coefficients[std::size_t(n_kept) * n_nodes]);
            coupling.coefficient = n_kept++;
          }
      }
    coefficients.resize(std::size_t(n_kept) * n_nodes);
  }

  void
  Integrand::add_to(Dense &rows, const std::vector<ComponentShapes> &components)
  {
    // The couplings of one test slot with one trial component make one product of matrices.
    const auto key = [&](const Coupling &coupling) {
      return std::pair(coupling.test, coupling.trial / slots_per_component);
    };
    sorted = couplings;
    std::sort(sorted.begin(), sorted.end(), [](const Coupling &a, const Coupling &b) {
      return std::tie(a.test, a.trial) < std::tie(b.test, b.trial);
    });
    for (auto first = sorted.begin(), last = first; first != sorted.end(); first = last)
      {
        last = std::find_if(first, sorted.end(), [&](auto &c) { return key(c) != key(*first); });
        const ComponentShapes &test = components[first->test / slots_per_component];
        const ComponentShapes &trial = components[first->trial / slots_per_component];
        const unsigned int width = trial.table->width;
        weighted.resize(std::max(weighted.size(), std::size_t(n_nodes) * width));
        dispatch([&]() CUTMAP_INLINE_LAMBDA {
          for (auto coupling = first; coupling != last; ++coupling)
            {
              const double *shapes = trial.table->row(coupling->trial % slots_per_component, 0);
              const double *factors = coefficients_of(*coupling);
              double *sum = weighted.data();
              const bool adds = coupling != first;
              for (unsigned int q = 0; q < n_nodes; ++q)
                for (unsigned int j = 0; j < width; j += n_lanes, shapes += n_lanes, sum += n_lanes)
                  store(factors[q] * load(shapes) + (adds ? load(sum) : Lanes{}), sum);
            }

          const double *tested = test.table->row(first->test % slots_per_component, 0);
          for (unsigned int i = 0; i < test.table->width; i += n_lanes)
            for (unsigned int j = 0; j < width; j += 2 * n_lanes)
              {
                const auto add_entry = [&](const auto r, const auto c, const double value) {
                  if (i + r < test.table->n_functions && j + c < trial.table->n_functions)
                    rows(trial.first + j + c, test.first + i + r) += value;
                };
                const unsigned int stride = test.table->width;
                if (j + n_lanes < width)
                  multiply_tile<2>(tested + i, stride, &weighted[j], width, n_nodes, add_entry);
                else
                  multiply_tile<1>(tested + i, stride, &weighted[j], width, n_nodes, add_entry);
              }
        });
      }
  }
} // namespace CutMap::internal

#include <solver/algebra/hierarchy.h>

#include <cutmap/exceptions.h>

#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A coarse function's magnitude is the energy that it would have with the given matrix's
     * diagonal alone. Rounding makes its true energy uncertain by some ε times that. Below this
     * share of it, the function is taken to be in the null space.
     */
    constexpr double null_energy = 3e-14;

    /** Below this share, the matrix is indefinite. It allows a matrix of `float`. */
    constexpr double negative_energy = -1e-6;

    /** Of x^T A y - y^T A x for random vectors, over the size that each term has. */
    constexpr double largest_asymmetry = 1e-6;

    /** Of the smoothers on the linear level and below. */
    constexpr unsigned int coarse_degree = 3;

    /** Of the step that smooths a prolongation, times the largest eigenvalue. */
    constexpr double damping = 1.5;

    void
    check_symmetry(const FineLevel &fine)
    {
      const Halo &halo = fine.matrix->halo;
      std::array<std::vector<double>, 2> vectors;
      for (unsigned int k = 0; k < 2; ++k)
        {
          vectors[k].resize(halo.size());
          for (unsigned int i = 0; i < halo.n_owned(); ++i)
            if (fine.is_free[i])
              vectors[k][i] = scrambled(2 * halo.global(i) + k) / std::sqrt(fine.diagonal[i]);
        }
      std::vector<double> image(halo.size());
      double difference = 0;
      for (unsigned int k = 0; k < 2; ++k)
        {
          fine.matrix->multiply(vectors[k].data(), image.data());
          difference = dot(halo, vectors[1 - k], image) - difference;
        }
      if (!std::isfinite(difference))
        throw InvalidInput("the matrix has an entry that is not finite");
      if (std::abs(difference) > largest_asymmetry * std::sqrt(halo.global_size()))
        throw InvalidInput("the matrix is not symmetric, and Multigrid needs a symmetric one. Give "
                           "it the symmetric part of the problem");
    }

    /** Inverts each node's block of the matrix, and finds the null vectors in it. */
    SparseRows
    invert_nodes(const AssembledMatrix &matrix,
                 const Nodes &nodes,
                 const std::vector<double> &magnitudes,
                 SparseRows &null_modes)
    {
      SparseRows inverse;
      bool is_indefinite = false;
      Dense block;
      std::vector<double> scales;
      for (unsigned int node = 0; node < nodes.size(); ++node)
        {
          const unsigned int first = nodes.starts[node];
          const unsigned int n = nodes.starts[node + 1] - first;
          block.n_rows = block.n_columns = n;
          block.entries.assign(n * n, 0);
          scales.clear();
          for (unsigned int i = 0; i < n; ++i)
            scales.push_back(magnitudes[first + i] > 0 ? 1 / std::sqrt(magnitudes[first + i]) : 0);
          for (unsigned int i = 0; i < n; ++i)
            matrix.rows.for_each_in(first + i, [&](const unsigned int column, const double value) {
              if (const unsigned int j = column - first; j < n)
                block(i, j) = value * scales[i] * scales[j];
            });

          const std::vector<double> energies = diagonalize(block);
          is_indefinite |= !(energies[0] > negative_energy);
          // A negative energy shows how large the rounding is.
          const double zero = std::max(null_energy, -10 * energies[0]);
          unsigned int n_null = 0;
          for (; n_null < n && energies[n_null] < zero; ++n_null)
            {
              for (unsigned int i = 0; i < n; ++i)
                null_modes.append(first + i, block(i, n_null) * scales[i]);
              null_modes.end_row();
            }
          for (unsigned int i = 0; i < n; ++i)
            {
              for (unsigned int j = 0; j < n; ++j)
                {
                  double sum = 0;
                  for (unsigned int k = n_null; k < n; ++k)
                    sum += block(i, k) * block(j, k) / energies[k];
                  inverse.append(first + j, sum * scales[i] * scales[j]);
                }
              inverse.end_row();
            }
        }
      refuse_indefinite_if(is_indefinite, *matrix.halo.team);
      return inverse;
    }

    Smoother
    make_coarse_smoother(const std::shared_ptr<AssembledMatrix> &matrix, const SparseRows &jacobi)
    {
      Smoother smoother(matrix, jacobi, std::nullopt);
      for (unsigned int row = 0; row < jacobi.n_rows(); ++row)
        jacobi.for_each_in(row, [&](const unsigned int column, const double value) {
          if (column == row && value > 0)
            smoother.step[row] = scrambled(matrix->halo.global(row)) * std::sqrt(value);
        });
      std::vector<double> start(smoother.vector_size());
      matrix->multiply(smoother.step.data(), start.data());
      const auto precondition = [&](auto &residual, auto &result) {
        smoother.precondition(residual, result);
      };
      smoother.largest_eigenvalue =
        estimate_spectrum(*matrix, std::move(start), precondition).largest;
      smoother.degree = coarse_degree;
      return smoother;
    }
  } // namespace

  Hierarchy::Hierarchy(FineLevel fine, LinearLevel linear)
    : team(fine.matrix->halo.team)
  {
    check_symmetry(fine);
    SparseRows inverse;
    for (unsigned int i = 0; i < fine.diagonal.size(); ++i)
      {
        if (fine.diagonal[i] > 0)
          inverse.append(i, 1 / fine.diagonal[i]);
        inverse.end_row();
      }

    std::shared_ptr<AssembledMatrix> linear_matrix;
    std::optional<SchwarzBlocks> blocks;
    {
      const RankMatrix::RowCombiner combiner = fine.matrix->combiner();
      linear_matrix = coarsen(*fine.matrix, combiner, linear.embedding);
      blocks.emplace(*fine.matrix, combiner, fine.patches);
    }
    const auto half = fine.matrix->keep_half();
    levels.emplace_back().smoother.emplace(
      half ? half : fine.matrix, std::move(inverse), std::move(blocks));
    fine.matrix.reset();
    std::vector<double> magnitudes = fine.diagonal;
    descend(std::move(linear.embedding), magnitudes);
    levels.back().n_visits = 2;
    add_aggregated_levels(std::move(linear_matrix), std::move(linear.nodes), std::move(magnitudes));

    for (unsigned int index = 0; index < levels.size(); ++index)
      {
        const Level &level = levels[index];
        const std::size_t size = std::max<std::size_t>(
          level.smoother ? level.smoother->vector_size() : level.inverse.n_rows(),
          index > 0 ? levels[index - 1].prolongation->coarse.size() : 0);
        level.solution.resize(size);
        level.residual.resize(size);
        n_null_modes += level.null_modes.n_rows();
      }
    n_null_modes = std::llround(team->sum(static_cast<double>(n_null_modes)));
    fit_smoother(fine);
  }

  // The smoother must damp all that the coarse levels miss. How far down its spectrum that reaches
  // depends on the cuts: a ghost penalty on a flat sheet of tiny ones has weak modes that are wider
  // than any patch. With the coarse levels added to the preconditioner, just those remain at the
  // end.
  void
  Hierarchy::fit_smoother(const FineLevel &fine)
  {
    // Enough to lift the smooth functions, and too little to raise the largest eigenvalue by much.
    constexpr double coarse_share = 0.5;

    // With this, a cycle gains about one digit. The time to a solution hardly depends on it.
    constexpr double degree_per_root = 1.1;

    Level &top = levels[0];
    Smoother &smoother = *top.smoother;
    const Halo &halo = smoother.matrix->halo;
    for (unsigned int i = 0; i < halo.n_owned(); ++i)
      top.residual[i] =
        fine.is_free[i] ? scrambled(halo.global(i)) * std::sqrt(fine.diagonal[i]) : 0;
    remove_null_space();

    // Weak modes lie deeper at a higher degree p, and take longer to show. The worst cuts need a
    // polynomial of degree 2 p^3; a worse spectrum has a cause that smoothing does not cure. At
    // p = 1 the linear level misses nothing.
    const unsigned int p = std::max(fine.degree, 1U);
    const unsigned int highest = 2 * p * p * p;
    const auto precondition = [&](std::vector<double> &residual, std::vector<double> &result) {
      smoother.precondition(residual, result);
      if (p == 1)
        return;
      top.residual = residual;
      correct(0, 1);
      team->for_each_entry(halo.n_owned(),
                           [&](const auto i) { result[i] += coarse_share * smoother.step[i]; });
    };
    const Spectrum spectrum = estimate_spectrum(*smoother.matrix,
                                                top.residual,
                                                precondition,
                                                std::max(usual_lanczos_steps, 2 * p * p),
                                                2 * highest);
    smoother.largest_eigenvalue = spectrum.largest;
    smoother.degree = std::clamp<unsigned int>(
      std::lround(degree_per_root * spectrum.root_of_condition()), 2, highest);
  }

  void
  Hierarchy::descend(Prolongation prolongation, std::vector<double> &magnitudes)
  {
    std::vector<double> coarse(prolongation.coarse.size());
    for (unsigned int i = 0; i < prolongation.rows.n_rows(); ++i)
      prolongation.rows.for_each_in(i, [&](const unsigned int j, const double weight) {
        coarse[j] += weight * weight * magnitudes[i];
      });
    prolongation.coarse.deliver(coarse.data());
    magnitudes = std::move(coarse);
    levels.back().restriction = transposed(prolongation.rows, prolongation.coarse.size());
    levels.back().prolongation = std::move(prolongation);
    levels.emplace_back();
  }

  void
  Hierarchy::add_aggregated_levels(std::shared_ptr<AssembledMatrix> matrix,
                                   Nodes nodes,
                                   std::vector<double> magnitudes)
  {
    while (true)
      {
        Level &level = levels.back();
        SparseRows jacobi = invert_nodes(*matrix, nodes, magnitudes, level.null_modes);
        Clusters clusters = find_clusters(*matrix, nodes);
        if (clusters.prolongation.coarse.global_size() == 0)
          {
            // No node has a neighbour, so their inverses are the matrix's.
            level.inverse = std::move(jacobi);
            level.n_visits = 1;
            return;
          }
        level.smoother = make_coarse_smoother(matrix, jacobi);
        smooth(
          clusters.prolongation, *matrix, jacobi, damping / level.smoother->largest_eigenvalue);
        const auto coarse = coarsen(*matrix, matrix->combiner(), clusters.prolongation);
        descend(std::move(clusters.prolongation), magnitudes);

        // Two visits keep the iterations from growing with the levels, if those shrink fast enough.
        const auto work = [&](const AssembledMatrix &of) {
          return team->sum(static_cast<double>(of.rows.values.size()));
        };
        levels.back().n_visits = 3 * work(*coarse) < work(*matrix) ? 2 : 1;
        levels[levels.size() - 2].smoother->matrix = matrix->keep_half();
        matrix = coarse;
        nodes = std::move(clusters.nodes);
      }
  }

  double *
  Hierarchy::input() const
  {
    return levels[0].residual.data();
  }

  void
  Hierarchy::restrict_residual(const unsigned int index) const
  {
    const Level &level = levels[index];
    std::vector<double> &coarse = levels[index + 1].residual;
    level.restriction.multiply(*team, level.residual.data(), coarse.data());
    level.prolongation->coarse.deliver(coarse.data());
  }

  void
  Hierarchy::prolong_solution(const unsigned int index, std::vector<double> &result) const
  {
    const Level &level = levels[index];
    std::vector<double> &coarse = levels[index + 1].solution;
    level.prolongation->coarse.fetch(coarse.data());
    level.prolongation->rows.multiply(*team, coarse.data(), result.data());
  }

  void
  Hierarchy::correct(const unsigned int index, const unsigned int n_visits) const
  {
    restrict_residual(index);
    std::vector<double> &coarse = levels[index + 1].solution;
    std::fill(coarse.begin(), coarse.end(), 0);
    if (n_visits == 2)
      {
        // On the linear level, the two visits are Chebyshev's iteration for the eigenvalues from
        // 1/2 to 1. That gains as much on a large mesh as on a small one.
        const double spread = std::sqrt(2.) / 8;
        const double first = index == 0 ? 1 / (0.75 - spread) : 1;
        const double second = index == 0 ? 1 / (0.75 + spread) : 1;
        std::vector<double> &residual = levels[index + 1].residual;
        const std::vector<double> given = residual;
        cycle(index + 1, true);
        team->for_each_entry(coarse.size(), [&](const std::size_t i) {
          coarse[i] *= first;
          residual[i] = second * (given[i] + first * (residual[i] - given[i]));
        });
      }
    cycle(index + 1, false);
    prolong_solution(index, levels[index].smoother->step);
  }

  void
  Hierarchy::cycle(const unsigned int index, const bool needs_residual) const
  {
    const Level &level = levels[index];
    if (!level.smoother)
      return level.inverse.multiply(*team, level.residual.data(), level.solution.data());
    level.smoother->smooth(level.solution, level.residual, true);
    correct(index, levels[index + 1].n_visits);
    level.smoother->take_step(level.solution, level.residual);
    level.smoother->smooth(level.solution, level.residual, needs_residual);
  }

  const double *
  Hierarchy::cycle() const
  {
    std::fill(levels[0].solution.begin(), levels[0].solution.end(), 0);
    cycle(0, false);
    return levels[0].solution.data();
  }

  std::vector<double>
  Hierarchy::test_with_null_modes() const
  {
    std::vector<double> products;
    for (unsigned int index = 1; index < levels.size(); ++index)
      {
        restrict_residual(index - 1);
        const std::vector<double> more = product(levels[index].null_modes, levels[index].residual);
        products.insert(products.end(), more.begin(), more.end());
      }
    return products;
  }

  void
  Hierarchy::combine_null_modes(const std::vector<double> &weights) const
  {
    std::fill(levels.back().solution.begin(), levels.back().solution.end(), 0);
    auto weight = weights.rbegin();
    for (unsigned int index = levels.size() - 1; index > 0; --index)
      {
        const Level &level = levels[index];
        for (std::size_t mode = level.null_modes.n_rows(); mode-- > 0; ++weight)
          level.null_modes.for_each_in(mode, [&](const unsigned int i, const double value) {
            level.solution[i] += *weight * value;
          });
        prolong_solution(index - 1, levels[index - 1].solution);
      }
  }

  // With the null vectors as the columns of Z, this solves Z^T Z c = Z^T b by conjugate gradients.
  // Z itself is never formed, since there may be thousands of bodies.
  const double *
  Hierarchy::remove_null_space() const
  {
    const Level &top = levels[0];
    const std::size_t n_owned = top.prolongation->rows.n_rows();
    std::vector<double> vector(top.residual.begin(), top.residual.begin() + n_owned);
    const auto total = [&](const std::vector<double> &a, const auto &b, const std::size_t size) {
      return team->sum(std::inner_product(a.data(), a.data() + size, b.data(), 0.));
    };

    // The modes are scaled like the matrix. This brings each to about unit length.
    std::vector<double> scales;
    for (const Level &level : levels)
      for (std::size_t mode = 0; mode < level.null_modes.n_rows(); ++mode)
        {
          double square = 0;
          level.null_modes.for_each_in(mode, [&](auto, const double x) { square += x * x; });
          scales.push_back(1 / square);
        }

    const double goal = 1e-30 * total(vector, vector, n_owned);
    std::vector<double> direction(scales.size());
    double old_norm = 1;
    // Different bodies' modes are orthogonal, so few steps are needed.
    constexpr unsigned int most_steps = 100;
    for (unsigned int step = 0; step < most_steps; ++step)
      {
        const std::vector<double> products = test_with_null_modes();
        std::vector<double> scaled = products;
        for (std::size_t k = 0; k < scales.size(); ++k)
          scaled[k] *= scales[k];
        const double norm = total(products, scaled, scales.size());
        if (!(norm > goal))
          break;
        for (std::size_t k = 0; k < scales.size(); ++k)
          direction[k] = scaled[k] + norm / old_norm * direction[k];
        combine_null_modes(direction);
        const double length =
          total(products, direction, scales.size()) / total(top.solution, top.solution, n_owned);
        for (std::size_t i = 0; i < n_owned; ++i)
          top.residual[i] -= length * top.solution[i];
        old_norm = norm;
      }
    return top.residual.data();
  }

  std::size_t
  Hierarchy::memory_consumption() const
  {
    std::size_t bytes = 0;
    for (const Level &level : levels)
      {
        bytes += bytes_in(level.solution, level.residual) + level.inverse.memory_consumption() +
                 2 * level.restriction.memory_consumption();
        if (level.smoother)
          bytes +=
            level.smoother->memory_consumption() + level.smoother->matrix->memory_consumption();
      }
    return bytes;
  }
} // namespace CutMap::internal

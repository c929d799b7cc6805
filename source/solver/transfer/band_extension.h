#ifndef CUTMAP_SOLVER_TRANSFER_BAND_EXTENSION_H
#define CUTMAP_SOLVER_TRANSFER_BAND_EXTENSION_H

// Continues a function into cells without values, one layer of faces at a time. A cell takes what
// minimises the ghost penalty on its face to a cell with values, so polynomials stay as they are.

#include <deal.II/dofs/dof_tools.h>

#include <solver/penalty/penalty_terms.h>
#include <solver/space/relevant_dofs.h>

#include <optional>

namespace CutMap::internal
{
  /** All ranks call its functions together. */
  template <int dim>
  class BandExtension
  {
  public:
    BandExtension(const SpaceData<dim> &space, const RelevantDofs &relevant)
      : space(space)
      , terms(space, scales_for(space.elements))
      , relevant(relevant)
      , extensions(terms.groups.size())
    {
      terms.make_matrices();
      for (unsigned int &index : terms.indices)
        index = space.relevant_dofs.index_within_set(terms.dofs[index]);
    }

    /** Copies of DoFs and layers of cells take turns. */
    Extrapolation
    extend(PartialFunction &function)
    {
      const std::vector<DofIndex> &dofs = relevant.dofs;
      const std::vector<bool> was_known = function.is_known;
      do
        relevant.settle(function, [&](const auto &offer) { offer_copies(function, offer); });
      while (relevant.settle(function, [&](const auto &offer) { offer_layer(function, offer); }));

      // A user's vector need not have the other relevant entries.
      const IndexSet of_cells = DoFTools::extract_locally_relevant_dofs(space.dof_handler);
      Extrapolation made_up{{}, {}, !is_polynomial(function.values)};
      for (unsigned int i = 0; i < dofs.size(); ++i)
        if (!was_known[i] && of_cells.is_element(dofs[i]))
          {
            made_up.dofs.push_back(dofs[i]);
            made_up.values.push_back(function.values[i]);
          }
      return made_up;
    }

  private:
    /** Whether the penalty vanishes on the function, which then is its own extension. */
    bool
    is_polynomial(const std::vector<double> &values) const
    {
      std::vector<double> image(values.size());
      double size = 0;
      for (const FaceGroup &group : terms.groups)
        {
          group.face_operator.add(group.terms, terms.indices.data(), values.data(), image.data());
          size = std::max(size, largest_in(group.face_operator.matrix.entries));
        }
      return !on_any_rank(largest_in(image) > 1e-9 * size * largest_in(values),
                          communicator_of(space.dof_handler));
    }

    static double
    largest_in(const std::vector<double> &values)
    {
      return std::accumulate(values.begin(), values.end(), 0., [](const double a, const double b) {
        return std::max(a, std::abs(b));
      });
    }

    /** An element that lives on faces has no penalty. */
    static std::vector<PenaltyScale>
    scales_for(const SpaceElements<dim> &elements)
    {
      std::vector<PenaltyScale> scales;
      for (const ElementPart<dim> &part : elements.parts[0])
        scales.insert(scales.end(),
                      part.base->n_components(),
                      {ElementLayout<dim>(*part.base).face_functions.empty() ? 1. : 0., 0});
      return scales;
    }

    /** A periodic copy keeps its value, whichever of the two is the master. */
    template <typename Offer>
    void
    offer_copies(const PartialFunction &function, const Offer &offer) const
    {
      for (const auto &line : space.constraints.get_lines())
        if (line.entries.size() == 1 && std::abs(line.entries[0].second) == 1)
          {
            const std::array<unsigned int, 2> pair{
              {static_cast<unsigned int>(space.relevant_dofs.index_within_set(line.index)),
               static_cast<unsigned int>(
                 space.relevant_dofs.index_within_set(line.entries[0].first))}};
            for (unsigned int from = 0; from < 2; ++from)
              if (function.is_known[pair[from]])
                offer(pair[1 - from], line.entries[0].second * function.values[pair[from]]);
          }
    }

    template <typename Offer>
    void
    offer_layer(const PartialFunction &function, const Offer &offer)
    {
      for (std::size_t g = 0; g < terms.groups.size(); ++g)
        for (const FaceTerm &term : terms.groups[g].terms)
          {
            const auto [n_first, n_second] = terms.groups[g].n_dofs;
            const std::array<const unsigned int *, 2> indices{
              {&terms.indices[term.starts[0]], &terms.indices[term.starts[1]]}};
            const auto has_values = [&](const unsigned int *first, const unsigned int n) {
              return std::all_of(
                first, first + n, [&](const auto i) { return function.is_known[i]; });
            };
            const bool from_first = has_values(indices[0], n_first);
            if (from_first == has_values(indices[1], n_second))
              continue;
            const unsigned int to = from_first ? 1 : 0;
            const Dense &weights = extension(g, to);
            for (unsigned int i = 0; i < weights.n_rows; ++i)
              {
                double value = 0;
                for (unsigned int j = 0; j < weights.n_columns; ++j)
                  value += weights(i, j) * function.values[indices[1 - to][j]];
                offer(indices[to][i], value);
              }
          }
    }

    /** From the DoFs of one cell at a face to those of the other, side @p to. */
    const Dense &
    extension(const std::size_t group, const unsigned int to)
    {
      Dense &weights = extensions[group][to];
      if (!weights.entries.empty())
        return weights;
      const std::array<unsigned int, 2> &sizes = terms.groups[group].n_dofs;
      const Dense &matrix = terms.groups[group].face_operator.matrix;
      Dense own(sizes[to], sizes[to]);
      Dense coupling(sizes[to], sizes[1 - to]);
      for (unsigned int i = 0, first = to * sizes[0]; i < sizes[to]; ++i)
        {
          for (unsigned int j = 0; j < sizes[to]; ++j)
            own(i, j) = matrix(first + i, first + j);
          for (unsigned int j = 0; j < sizes[1 - to]; ++j)
            coupling(i, j) = -matrix(first + i, (1 - to) * sizes[0] + j);
        }
      weights = least_squares(own, coupling);

      // The system is ill-conditioned at a high degree. Constants at least must come out exact.
      for (unsigned int i = 0; i < weights.n_rows; ++i)
        {
          double sum = 0;
          for (unsigned int j = 0; j < weights.n_columns; ++j)
            sum += weights(i, j);
          if (std::abs(sum - 1) < 1e-6)
            weights(i, 0) += 1 - sum;
        }
      return weights;
    }

    const SpaceData<dim> &space;
    PenaltyTerms<dim> terms;
    const RelevantDofs &relevant;

    /** By group of faces, and side. Made on first use. */
    std::vector<std::array<Dense, 2>> extensions;
  };
} // namespace CutMap::internal

#endif

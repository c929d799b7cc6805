#include <cutmap/exceptions.h>

#include <geometry/level_set/nodal_values.h>
#include <method/mapping/placement.h>
#include <method/quadrature/cell_quadrature.h>
#include <method/quadrature/chart_rules.h>
#include <method/quadrature/threshold_scheme.h>
#include <method/quadrature/tolerance_scheme.h>
#include <method/subdivision/noise_effect.h>
#include <numerics/base/options_check.h>

#include <string>

namespace CutMap::internal
{
  namespace
  {
    LineNodes
    checked_view(const LineRule &rule)
    {
      check_count("the number of points of the 1D rule", rule.points.size(), 1, Limits::points);
      for (std::size_t i = 0; i < rule.points.size(); ++i)
        if (!(rule.points[i] >= 0 && rule.points[i] <= 1 && rule.weights.at(i) > 0 &&
              std::isfinite(rule.weights[i])))
          throw InvalidInput("the 1D rule needs points in [0,1] and positive, finite weights");
      return {
        rule.points.data(), rule.weights.data(), static_cast<unsigned int>(rule.points.size())};
    }

    [[noreturn]] void
    refuse_size(const double n_nodes)
    {
      throw LimitExceeded(
        "the rule would have " + std::to_string(static_cast<std::uint64_t>(n_nodes)) +
        " nodes in one cell; the limit is " + std::to_string(Limits::nodes_in_cell) +
        ". For a fine part or a scan, use fitted weights");
    }

    template <typename Number>
    void
    reserve(const Number n_nodes, Rule &rule)
    {
      if (n_nodes > Limits::nodes_in_cell)
        refuse_size(static_cast<double>(n_nodes));
      rule.reserve(static_cast<std::size_t>(n_nodes));
    }
  } // namespace

  CellQuadrature::CellQuadrature(const LineRule &rule, const Options &options)
    : options(options)
    , line_rule(rule)
    , base(checked_view(line_rule))
    , takes_panels(options.tolerance || options.refinement_threshold || options.subdivisions > 1 ||
                   reaches_ends(base))
    , boxes(options, base.size)
  {
    if (options.tolerance || options.refinement_threshold)
      integrator.emplace(base);
    if (options.compression && options.compression->weights == Compression::Weights::fitted)
      fitter.emplace(options.compression->degree);
    else if (options.compression)
      compressor.emplace(*options.compression);
  }

  void
  CellQuadrature::generate(const Region &region, Weighting *weighting, Rule &rule)
  {
    rule.size = 0;
    rule.error_estimate = 0;
    rule.low_order = false;
    rule.dim = level_sets != nullptr ? level_sets->dim : 0;
    rule.codim = RegionLogic::codimension(region);
    if (fitter && level_sets != nullptr &&
        fitter->start(*level_sets, face, RegionLogic::codimension(region), weighting))
      return generate_fitted(region, weighting, rule);
    if (level_sets != nullptr && level_sets->shapes != 0 && !takes_panels)
      list.drain = [this, &rule] {
        append_in_groups(rule);
        forget_columns();
      };
    else
      list.drain = nullptr;
    boxes.find_mappings(region, list);
    rule.low_order |= list.low_order();
    if (list.mappings.empty() && rule.size == 0)
      return;

    if (takes_panels)
      append_panels(weighting, rule);
    else
      append_in_groups(rule);
    if (compressor)
      compressor->compress(rule, weighting);
  }

  void
  CellQuadrature::generate_fitted(const Region &region, Weighting *weighting, Rule &rule)
  {
    // Leaves the nodes of the curved mappings in the rule, and adds the flat ones to the sums.
    const auto append_mappings = [&] {
      const auto flat = std::stable_partition(
        list.mappings.begin(), list.mappings.end(), [](const NestedMapping &mapping) {
          return !mapping.placement->is_flat;
        });
      for (auto mapping = flat; mapping != list.mappings.end(); ++mapping)
        if (const FlatBody &body = *FlatBody::of(*mapping); !fitter->add_flat(body))
          {
            const LineNodes line = gauss(fitter->points_for(body));
            const Panel exact{*mapping, {line, line, line}};
            reserve(n_nodes(exact.rule, body.dimension), rule);
            append(exact, scratch, rule);
            fitter->add(rule);
            rule.size = 0;
          }
      list.mappings.erase(flat, list.mappings.end());
      const double earlier_error = std::exchange(rule.error_estimate, 0);
      if (!list.mappings.empty())
        takes_panels ? append_panels(weighting, rule) : append_in_groups(rule);
      rule.error_estimate += earlier_error;
    };
    list.drain = [&] {
      append_mappings();
      fitter->add(rule);
      rule.size = 0;
      forget_columns();
    };
    boxes.find_mappings(region, list);
    append_mappings();
    rule.low_order |= list.low_order();
    if (fitter->is_empty() && rule.size <= fitter->size())
      return;
    fitter->add(rule);
    fitter->write(rule);
  }

  inline void
  CellQuadrature::append_in_groups(Rule &rule)
  {
    const NestedMapping *const end = list.mappings.data() + list.mappings.size();
    for (const NestedMapping *first = list.mappings.data(), *last = first; first != end;
         first = last)
      {
        // Consecutive mappings with one chart and the same extra points all get the first one's
        // rule.
        const Placement &placement = *first->placement;
        last = end[-1].placement == &placement && !placement.is_flat ? end : last;
        while (last != end &&
               (last->placement == &placement ||
                (placement.chart == last->placement->chart &&
                 (placement.chart == nullptr || placement.chart->kind == Chart::Kind::view) &&
                 !placement.is_flat && !last->placement->is_flat &&
                 last->placement->extra_points == placement.extra_points)))
          ++last;
        const TensorRule tensor = placement.chart == nullptr && placement.extra_points == 0
                                    ? TensorRule{base, base, base}
                                    : rule_for(*first, base, RuleUse::whole);
        reserve(rule.size + (last - first) * n_nodes(tensor, list.dimension), rule);
        if (!append({first, last}, tensor, shared_transform, rule))
          rule.low_order = true;
      }
  }

  void
  CellQuadrature::append_panels(Weighting *weighting, Rule &rule)
  {
    reserve(static_cast<double>(list.mappings.size()) *
              std::pow(base.size * options.subdivisions, list.dimension),
            rule);
    const auto for_each_panel = [this](const auto &visit) {
      for (const NestedMapping &mapping : list.mappings)
        {
          const TensorRule tensor =
            rule_for(mapping, base, options.tolerance ? RuleUse::first_guess : RuleUse::in_windows);
          for_each_copy(mapping, options.subdivisions, [&](const NestedMapping &copy) {
            visit(Panel{copy, tensor});
          });
        }
    };
    const auto add = [&](const Panel &panel) {
      reserve(rule.size + n_nodes(panel.rule, list.dimension), rule);
      if (!append(panel, scratch, rule))
        rule.low_order = true;
    };
    if (!integrator || list.dimension == 0)
      return for_each_panel(add);
    panels.clear();
    for_each_panel([this](const Panel &panel) { panels.push_back(panel); });
    adapt(weighting, rule);
    std::for_each(panels.begin(), panels.end(), add);
  }

  void
  CellQuadrature::adapt(Weighting *weighting, Rule &rule)
  {
    MomentIntegrator &moments = *integrator;
    moments.reinit(rule.dim, rule.codim, weighting);
    const double rounding_error = usual_noise_share * relative_noise(level_sets->remoteness());
    const Accuracy accuracy =
      options.tolerance
        ? refine_to_tolerance(panels, *options.tolerance, rounding_error, moments)
        : refine_by_threshold(panels, *options.refinement_threshold, rounding_error, moments);
    rule.error_estimate = accuracy.error_estimate;
    rule.low_order = rule.low_order || !accuracy.is_as_promised;

    double hidden = list.hidden_measure + list.error_from_noise;
    if (options.tolerance)
      for (const NestedMapping &mapping : list.mappings)
        hidden += gap_at_ends(mapping);
    if (hidden > 0)
      if (const Moments sample = moments.integrate(panels.front()); sample.reference_measure > 0)
        rule.error_estimate += hidden * sample.magnitude / sample.reference_measure;

    double size = 0;
    for (const Panel &panel : panels)
      size += static_cast<double>(n_nodes(panel.rule, panel.mapping.dimension()));
    reserve(size, rule);
  }
} // namespace CutMap::internal

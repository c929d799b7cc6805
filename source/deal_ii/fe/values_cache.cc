#include <deal_ii/fe/values_cache.h>

#include <utility>

namespace CutMap::internal
{
  using dealii::numbers::invalid_unsigned_int;

  namespace
  {
    template <typename T>
    std::array<T, 2>
    twice(const T &object)
    {
      return {{object, object}};
    }

    template <typename CellIterator>
    bool
    is_artificial(const CellIterator &cell)
    {
      return cell->is_active() && cell->is_artificial();
    }
  } // namespace

  template <int dim>
  ValuesCache<dim>::ValuesCache(const CellMappings<dim> &mappings,
                                const dealii::hp::FECollection<dim> &elements,
                                const dealii::hp::QCollection<1> &quadratures,
                                const dealii::UpdateFlags flags,
                                const MeshClassifier<dim> &classifier,
                                const Options &options)
    : mappings(mappings)
    , classifier(&classifier)
    , evaluators(twice(ValuesEvaluator<dim>(mappings, elements, flags)))
  {
    if (quadratures.size() != 1 && quadratures.size() != elements.size())
      throw InvalidInput("There are " + std::to_string(quadratures.size()) + " rules for " +
                         std::to_string(elements.size()) + " elements. Give one, or one each.");
    for (unsigned int i = 0; i < quadratures.size(); ++i)
      sources.push_back(
        {quadratures[i].size(),
         twice(RuleSource<dim>(classifier.get_level_sets(), quadratures[i], options))});
  }

  template <int dim>
  ValuesCache<dim>::ValuesCache(const ValuesCache &other)
    : mappings(other.mappings)
    , classifier(other.classifier)
    , sources(other.sources)
    , evaluators(other.evaluators)
  {
  }

  template <int dim>
  void
  ValuesCache<dim>::start(const CellArgument<dim> &cell, const std::optional<unsigned int> face)
  {
    slots.clear();
    n_sides = owner = quadrature = 0;
    if (cell.cell.state() != dealii::IteratorState::valid)
      throw InvalidInput("The cell iterator points to no cell.");
    // The source checks the cell and the classifier, so it comes before all else.
    const int part = face ? checked_face<dim>(cell.cell, *face) : no_face;
    sources[0].of_side[0].reinit(cell.cell, part, classifier);
    here = {cell.cell, face.value_or(invalid_unsigned_int)};
    const unsigned int element = evaluators[0].reinit(cell, here.face);
    if (sources.size() > 1)
      quadrature = element;
  }

  template <int dim>
  void
  ValuesCache<dim>::reinit(const CellArgument<dim> &cell)
  {
    start(cell, std::nullopt);
    if (quadrature != 0)
      sources[quadrature].of_side[0].reinit(cell.cell, no_face, classifier);
    n_sides = 1;
  }

  template <int dim>
  void
  ValuesCache<dim>::reinit(const CellArgument<dim> &cell,
                           const unsigned int face,
                           const unsigned int subface)
  {
    start(cell, face);
    across = side_across(here, subface, cell.is_on_level || !cell.cell->is_active());
    if (subface != invalid_unsigned_int && across && is_artificial(across->cell))
      refuse(cell.cell, "The cell across the subface is artificial");
    choose_rules(cell);
    n_sides = 1;
  }

  template <int dim>
  void
  ValuesCache<dim>::reinit(const CellArgument<dim> &cell,
                           const unsigned int face,
                           const unsigned int subface,
                           const CellArgument<dim> &neighbor,
                           const unsigned int neighbor_face,
                           const unsigned int neighbor_subface)
  {
    start(neighbor, neighbor_face);
    across = here;
    start(cell, face);
    if (!leads_to(here, subface, *across) || !leads_to(*across, neighbor_subface, here))
      refuse(cell.cell,
             "The two cells do not meet in the given faces. Of two cells of different size, the "
             "coarser one needs a subface number");
    if (neighbor.dof_handler != cell.dof_handler)
      refuse(cell.cell, "The two iterators do not belong to the same DoFHandler");
    choose_rules(cell);
    evaluators[1].reinit(neighbor, neighbor_face);
    n_sides = 2;
  }

  template <int dim>
  void
  ValuesCache<dim>::choose_rules(const CellArgument<dim> &cell)
  {
    const int part = checked_face(here.face, dim);
    if (across && !is_artificial(across->cell))
      {
        owner = makes_rules(here, *across) ? 0 : 1;
        if (sources.size() > 1)
          {
            CellArgument<dim> neighbor = cell;
            neighbor.cell = across->cell;
            const unsigned int other = evaluators[1].element_index(neighbor);
            if (std::pair(sources[other].n_points, other) >
                std::pair(sources[quadrature].n_points, quadrature))
              quadrature = other;
          }
        sources[quadrature].of_side[1].reinit(across->cell, across->face, classifier);
      }
    if (quadrature != 0)
      sources[quadrature].of_side[0].reinit(cell.cell, part, classifier);
  }

  template <int dim>
  void
  ValuesCache<dim>::carry_over()
  {
    const FaceSide<dim> &from = owner == 0 ? here : *across;
    const FaceMap map = map_between(from, owner == 0 ? *across : here);
    RuleSource<dim> &maker = sources[quadrature].of_side[owner];
    RuleSource<dim> &receiver = sources[quadrature].of_side[1 - owner];
    const Vec3 face_normal = outward_normal(is_simplex(*from.cell), dim, from.face);

    carried = rule;
    for (std::size_t q = 0; q < rule.size; ++q)
      {
        const Vec3 node = padded<dim>(&rule.points[q * dim]);
        const Vec3 point = map(node);
        std::copy_n(point.begin(), dim, &carried.points[q * dim]);

        for (std::size_t k = q * rule.codim; k < (q + 1) * rule.codim; ++k)
          {
            const Vec3 normal = padded<dim>(&rule.normals[k * dim]);
            const unsigned int level_set = rule.labels[k].level_set();
            Vec3 gradient{};
            bool flipped = false;
            if (maker.is_shape(level_set) && !here.cell->at_boundary(here.face))
              // The point alone does not tell the faces at an edge apart.
              gradient = multiply_transposed(
                receiver.jacobian(point), CellJacobian(maker.jacobian(node)).real_normal(normal));
            else
              {
                // A finite element function has a kink at the face, so each side has its own
                // normal. The owner's gradient tells whether the region has turned it round.
                gradient = receiver.gradient(level_set, point);
                flipped = dot(normal, maker.gradient(level_set, node)) < 0;
              }
            if (!(norm(gradient) > 0))
              refuse(here.cell,
                     "Level set " + std::to_string(level_set) +
                       " has no normal on one side of face " + std::to_string(here.face));
            for (unsigned int d = 0; d < dim; ++d)
              carried.normals[k * dim + d] = (flipped ? -1 : 1) * gradient[d] / norm(gradient);
          }

        if (rule.codim == 0)
          carried.weights[q] *= map.face_ratio;
        else if (rule.codim + 1 < dim)
          carried.weights[q] *= norm(multiply_transposed(
            map.axes, line_direction(face_normal, padded<dim>(&rule.normals[q * dim]))));
      }
  }

  template <int dim>
  typename ValuesCache<dim>::Slot &
  ValuesCache<dim>::find(const Region &region, const unsigned int least, const unsigned int most)
  {
    check_codimension(region, least, most, dim);
    if (n_sides == 0)
      throw InvalidInput("There are no values before a successful call of reinit().");
    return slots.get(region, [&](Slot &slot) { evaluate(region, slot); });
  }

  template <int dim>
  void
  ValuesCache<dim>::evaluate(const Region &region, Slot &slot)
  {
    sources[quadrature].of_side[owner].generate(region, rule);
    slot.empty = rule.size == 0;
    slot.joined = false;
    for (unsigned int side = 0; side < n_sides && !slot.empty; ++side)
      {
        if (side != owner)
          carry_over();
        evaluators[side].evaluate(side == owner ? rule : carried, slot.values.sides[side]);
      }
    if (!slot.empty && !(mappings == classifier->get_level_sets().get_mappings()) &&
        sources[0].of_side[0].has_function())
      compare_mappings(owner == 0 ? rule : carried);
  }

  template <int dim>
  void
  ValuesCache<dim>::compare_mappings(const Rule &used)
  {
    if (!level_set_geometry)
      level_set_geometry =
        std::make_unique<CellGeometry<dim>>(classifier->get_level_sets().get_mappings());
    level_set_geometry->reinit(here.cell);
    const dealii::Point<dim> point = evaluators[0].first_point();
    if (point.distance(level_set_geometry->real_point(point_at<dim>(used.points.data()))) >
        1e-10 * here.cell->diameter() + 1e-13 * point.norm())
      refuse(here.cell,
             "The LevelSets place their functions with another mapping: give both the same one");
  }

  template <int dim>
  const RegionValues<dim> *
  ValuesCache<dim>::cell_values(const Region &region,
                                const unsigned int least,
                                const unsigned int most)
  {
    const Slot &slot = find(region, least, most);
    return slot.empty ? nullptr : &slot.values.sides[0];
  }

  template <int dim>
  const InterfaceValues<dim> *
  ValuesCache<dim>::interface_values(const Region &region,
                                     const unsigned int least,
                                     const unsigned int most)
  {
    Slot &slot = find(region, least, most);
    if (slot.empty)
      return nullptr;
    if (!std::exchange(slot.joined, true))
      slot.values.join(n_sides);
    return &slot.values;
  }

  template <int dim>
  std::size_t
  ValuesCache<dim>::n_fallback_cells() const
  {
    std::size_t sum = 0;
    for (const Sources &pair : sources)
      sum += pair.of_side[0].n_fallback_cells() + pair.of_side[1].n_fallback_cells();
    return sum;
  }

  template class ValuesCache<1>;
  template class ValuesCache<2>;
  template class ValuesCache<3>;
} // namespace CutMap::internal

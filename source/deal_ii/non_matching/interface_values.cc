// The layer's FEInterfaceValues. dealii::FEInterfaceValues has one element and one rule for both
// cells, and leaves it to the faces' orientations to pair the nodes. Where that is not enough, the
// second cell's values are replaced by ones with an element and a rule of their own.

#include <deal.II/base/quadrature_lib.h>

#include <deal_ii/cell/mesh_cell.h>
#include <deal_ii/cell/real_space.h>
#include <deal_ii/fe/cell_tools.h>
#include <deal_ii/fe/face_pairing.h>
#include <deal_ii/non_matching/collections.h>

#include <map>
#include <new>
#include <numeric>

namespace CutMap::NonMatching
{
  using dealii::numbers::invalid_unsigned_int;
  using internal::FaceSide;

  namespace
  {
    /**
     * A cell of a Triangulation with made-up DoF indices, which deal.II 9.4 asks every cell for.
     * Later versions number the DoFs of such cells in the same way.
     */
    template <int dim>
    struct CellWithoutDofs : dealii::Triangulation<dim>::cell_iterator
    {
      void
      get_active_or_mg_dof_indices(std::vector<dealii::types::global_dof_index> &indices) const
      {
        std::iota(indices.begin(), indices.end(), first_index);
      }

      const CellWithoutDofs *
      operator->() const
      {
        return this;
      }

      dealii::types::global_dof_index first_index;
    };

    template <int dim>
    bool
    is_in_standard_orientation(const FaceSide<dim> &side)
    {
      const unsigned int first = dealii::GeometryInfo<dim>::face_to_cell_vertices(side.face, 0);
      return side.cell->vertex_index(first) == side.cell->face(side.face)->vertex_index(0);
    }

    /** Whether the mesh knows of a neighbour. Of other pairs of cells nothing can be checked. */
    template <int dim>
    bool
    has_neighbor(const FaceSide<dim> &side)
    {
      return !side.cell->at_boundary(side.face) || side.cell->has_periodic_neighbor(side.face);
    }

    /** Whether every version of deal.II puts a rule's nodes at the same places in both cells. */
    template <int dim>
    bool
    pairs_by_itself(const std::array<FaceSide<dim>, 2> &sides, const bool has_subface)
    {
      if (dim == 1 || !has_neighbor(sides[0]))
        return true;
      if (sides[0].cell->at_boundary(sides[0].face))
        return false;
      if (dim == 2)
        return is_in_standard_orientation(sides[0]) && is_in_standard_orientation(sides[1]);
      return !has_subface || !sides[0].cell->get_triangulation().get_anisotropic_refinement_flag();
    }

    /** @p values must be on a whole face in its second cell. */
    template <int dim>
    void
    replace_second_cell(dealii::FEInterfaceValues<dim> &values,
                        const dealii::FiniteElement<dim> &fe,
                        const dealii::Quadrature<dim - 1> &quadrature)
    {
      using FaceValues = dealii::FEFaceValues<dim>;
      const dealii::FEFaceValuesBase<dim> &first = values.get_fe_face_values(0);
      // It is a member of `values`, which is not constant.
      // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast)
      auto &second =
        const_cast<FaceValues &>(dynamic_cast<const FaceValues &>(values.get_fe_face_values(1)));
      const dealii::UpdateFlags flags = first.get_update_flags();
      second.~FaceValues();
      try
        {
          new (&second) FaceValues(first.get_mapping(), fe, quadrature, flags);
        }
      catch (...)
        {
          // The owner will destroy whatever stands here.
          new (&second) FaceValues(first.get_mapping(), first.get_fe(), quadrature, flags);
          throw;
        }
    }
  } // namespace

  template <int dim>
  class FEInterfaceValues<dim>::Implementation : public internal::Collections<dim, dim - 1>
  {
  public:
    using Values = internal::Optional<dealii::FEInterfaceValues<dim>>;
    using Rule = dealii::Quadrature<dim - 1>;

    void
    reinit(const Interface &given)
    {
      for (unsigned int side = 0; side < 2; ++side)
        {
          made[side].reset();
          current[side] = &made[side];
        }
      where = given;
      // The rule is made on the finer side, where the interface is a whole face.
      maker = where.subfaces[0] == invalid_unsigned_int ? 0 : 1;
      const auto &[cell, face] = side_of(maker);
      const LocationToLevelSet location = this->classifier.location_to_level_set(cell, face);
      if (location == LocationToLevelSet::unassigned)
        internal::refuse(cell, "The cell is artificial");
      choose_from_collections();

      if (location == LocationToLevelSet::intersected)
        {
          this->rules.select(
            this->resolve(where.q_index, leading_fe, this->n_line_rules, "quadrature"));
          this->rules.generate_on_face(cell, face, (*face_axes)(cell, face));
          for (unsigned int side = 0; side < 2; ++side)
            if (const Rule &rule = this->rules.face_sides[side]; rule.size() > 0)
              construct(side, rules_of_both_cells(rule));
        }
      else
        select_whole_face(location == LocationToLevelSet::inside ? 0 : 1);

      for (Values *values : current)
        if (*values)
          move_to_interface(**values, where.cells[0].dof_handler != nullptr);
    }

    FaceSide<dim>
    side_of(const unsigned int i) const
    {
      return {where.cells[i].cell, where.faces[i]};
    }

    /** deal.II would write the cell's DoF indices past the end of its array. */
    static void
    check_dofs(const CellArgument<dim> &argument, const dealii::FiniteElement<dim> &element)
    {
      const auto &cell = argument.cell;
      if (!cell->is_active() && !argument.is_on_level)
        internal::refuse(cell, "A cell that is not active has DoFs through a level iterator only");
      const dealii::DoFHandler<dim> &dofs = *argument.dof_handler;
      if (dofs.get_fe_collection().size() == 0 ||
          dofs.get_fe(cell->is_active() ? internal::dof_cell(cell, dofs)->active_fe_index() : 0)
              .n_dofs_per_cell() != element.n_dofs_per_cell())
        internal::refuse(cell, "The cell's element is not " + element.get_name());
    }

    void
    choose_from_collections()
    {
      for (unsigned int i = 0; i < 2; ++i)
        {
          const CellArgument<dim> &argument = where.cells[i];
          if (argument.cell.state() != dealii::IteratorState::valid)
            throw InvalidInput("The cell iterator points to no cell.");
          internal::checked_face(where.faces[i], dim);
          const bool knows_element = argument.dof_handler != nullptr && argument.cell->is_active();
          fe[i] = where.fe_index != invalid_unsigned_int ? where.fe_index
                  : knows_element && this->elements.size() > 1
                    ? internal::dof_cell(argument.cell, *argument.dof_handler)->active_fe_index()
                    : 0;
          internal::check_index(fe[i], this->elements.size(), "element");
          if (argument.dof_handler != nullptr)
            check_dofs(argument, this->elements[fe[i]]);
        }
      leading_fe = fe[0];
      if (fe[0] != fe[1])
        if (const unsigned int richer = this->elements.find_dominated_fe({fe[0], fe[1]});
            richer < this->elements.size())
          leading_fe = richer;
      mapping = this->resolve(where.mapping_index, leading_fe, this->mappings.size(), "mapping");

      const bool has_subface = where.subfaces[1 - maker] != invalid_unsigned_int;
      is_plain = !where.has_neighbor ||
                 (fe[0] == fe[1] && pairs_by_itself<dim>({{side_of(0), side_of(1)}}, has_subface));
    }

    /** Each in the coordinates of that cell's whole face, unless #is_plain. */
    std::array<Rule, 2>
    rules_of_both_cells(const Rule &rule)
    {
      std::array<Rule, 2> both{{rule, rule}};
      const FaceSide<dim> from = side_of(maker);
      const FaceSide<dim> to = side_of(1 - maker);
      if (is_plain || dim == 1 || !has_neighbor(from))
        return both;

      const internal::FaceMap map = internal::map_between(from, to);
      std::vector<dealii::Point<dim>> points =
        (*face_axes)(from.cell, from.face).embed(rule.get_points());
      for (dealii::Point<dim> &point : points)
        point = internal::point_at<dim>(map(internal::padded<dim>(point)).data());
      std::vector<double> weights = rule.get_weights();
      for (double &weight : weights)
        weight *= map.face_ratio;
      both[1 - maker] = Rule((*face_axes)(to.cell, to.face).project(points), weights);
      return both;
    }

    void
    construct(const unsigned int side, const std::array<Rule, 2> &both)
    {
      Values &values = *current[side];
      values.emplace(this->mappings[mapping], this->elements[fe[0]], both[0], this->flags_of(side));
      if (is_plain)
        return;
      move_to_interface(*values, false);
      replace_second_cell<dim>(*values, this->elements[fe[1]], both[1]);
    }

    /** Faces that are not cut share their objects. */
    void
    select_whole_face(const unsigned int side)
    {
      const unsigned int q_index =
        this->resolve(where.q_index, leading_fe, this->whole_rules.size(), "quadrature");
      const Rule &rule = this->whole_rules[q_index];
      if (rule.size() == 0)
        return;
      Key key{{side, fe[0], fe[1], q_index, mapping}, {}};
      if (!is_plain)
        for (const Rule &corners : rules_of_both_cells(Rule(dealii::QTrapezoid<1>())))
          for (const dealii::Point<dim - 1> &corner : corners.get_points())
            if constexpr (dim > 1)
              for (unsigned int d = 0; d < dim - 1; ++d)
                key.second.push_back(corner[d]);
      current[side] = &whole[key];
      if (!*current[side])
        construct(side, rules_of_both_cells(rule));
    }

    void
    move_to_interface(dealii::FEInterfaceValues<dim> &values, const bool with_dofs) const
    {
      const auto move = [&](const auto &iterator_to) {
        const auto subface = [&](const unsigned int i) {
          return is_plain ? where.subfaces[i] : invalid_unsigned_int;
        };
        if (where.has_neighbor)
          values.reinit(
            iterator_to(0), where.faces[0], subface(0), iterator_to(1), where.faces[1], subface(1));
        else
          values.reinit(iterator_to(0), where.faces[0]);
      };
      const auto in_dof_handler = [&](const unsigned int i) {
        return internal::dof_cell(where.cells[i].cell, *where.cells[i].dof_handler);
      };
      if (!with_dofs || where.cells[1].dof_handler == nullptr)
        move([&](const unsigned int i) {
          return CellWithoutDofs<dim>{where.cells[i].cell,
                                      i * this->elements[fe[0]].n_dofs_per_cell()};
        });
      else if (where.cells[0].is_on_level)
        move([&](const unsigned int i) {
          return typename dealii::DoFHandler<dim>::level_cell_iterator(in_dof_handler(i));
        });
      else
        move(in_dof_handler);
    }

    /** The indices into the collections, and where each cell has the interface's corners. */
    using Key = std::pair<std::array<unsigned int, 5>, std::vector<double>>;

    Interface where{};
    unsigned int maker = 0;
    std::array<unsigned int, 2> fe{};

    /** The element that chooses the rule and the mapping. */
    unsigned int leading_fe = 0;
    unsigned int mapping = 0;

    /** Whether dealii::FEInterfaceValues serves as it is. */
    bool is_plain = true;

    std::unique_ptr<internal::FaceAxesProbe<dim>> face_axes =
      std::make_unique<internal::FaceAxesProbe<dim>>();
    std::map<Key, Values> whole{};

    /** For a cut face: inside, then outside. */
    std::array<Values, 2> made{};
    std::array<Values *, 2> current{&made[0], &made[1]};
  };

  template <int dim>
  FEInterfaceValues<dim>::FEInterfaceValues(
    const dealii::hp::MappingCollection<dim> &mapping_collection,
    const dealii::hp::FECollection<dim> &fe_collection,
    const dealii::hp::QCollection<dim - 1> &q_collection,
    const dealii::hp::QCollection<1> &q_collection_1D,
    const RegionUpdateFlags region_update_flags,
    const MeshClassifier<dim> &mesh_classifier,
    const LevelSets<dim> &level_sets)
    : implementation(new Implementation{{mapping_collection,
                                         fe_collection,
                                         q_collection,
                                         q_collection_1D.size(),
                                         region_update_flags,
                                         mesh_classifier,
                                         {q_collection_1D, level_sets}}})
  {
  }

  template <int dim>
  FEInterfaceValues<dim>::FEInterfaceValues(FEInterfaceValues &&) noexcept = default;

  template <int dim>
  FEInterfaceValues<dim>::~FEInterfaceValues() = default;

  template <int dim>
  void
  FEInterfaceValues<dim>::reinit(const Interface &where)
  {
    implementation->reinit(where);
  }

  template <int dim>
  const internal::Optional<dealii::FEInterfaceValues<dim>> &
  FEInterfaceValues<dim>::get_inside_fe_values() const
  {
    return *implementation->current[0];
  }

  template <int dim>
  const internal::Optional<dealii::FEInterfaceValues<dim>> &
  FEInterfaceValues<dim>::get_outside_fe_values() const
  {
    return *implementation->current[1];
  }

  template <int dim>
  unsigned int
  FEInterfaceValues<dim>::n_fallback_cells() const
  {
    return implementation->rules.n_fallback_cells();
  }

  template class FEInterfaceValues<1>;
  template class FEInterfaceValues<2>;
  template class FEInterfaceValues<3>;
} // namespace CutMap::NonMatching

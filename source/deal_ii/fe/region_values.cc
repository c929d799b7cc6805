// The members of RegionGeometry, RegionValues and InterfaceValues that are not worth inlining.

#include <deal.II/dofs/dof_accessor.h>

#include <cutmap/interface_values.h>

#include <deal_ii/cell/real_space.h>
#include <deal_ii/fe/cell_tools.h>

#include <algorithm>
#include <string>

namespace CutMap
{
  using namespace dealii;
  using internal::direction_of;
  using internal::refuse;

  namespace
  {
    std::string
    out_of_range(const std::string &what, const std::size_t index, const std::size_t size)
    {
      return "There is no " + what + " " + std::to_string(index) + ": their number is " +
             std::to_string(size);
    }

    template <typename... Vectors>
    std::size_t
    bytes_of(const Vectors &...vectors)
    {
      return ((vectors.capacity() * sizeof(typename Vectors::value_type)) + ...);
    }
  } // namespace

  template <int dim>
  unsigned int
  RegionGeometry<dim>::level_set(const unsigned int q, const unsigned int k) const
  {
    return label(q, k).level_set();
  }

  template <int dim>
  unsigned int
  RegionGeometry<dim>::surface_id(const unsigned int q, const unsigned int k) const
  {
    return label(q, k).id();
  }

  template <int dim>
  internal::SurfaceLabel
  RegionGeometry<dim>::label(const unsigned int q, const unsigned int k) const
  {
    if (q >= n_quadrature_points)
      refuse(cell, out_of_range("node", q, n_quadrature_points));
    if (k >= n_surfaces)
      refuse(cell, out_of_range("vanishing level set", k, n_surfaces));
    return labels[std::size_t(q) * n_surfaces + k];
  }

  template <int dim>
  const Tensor<1, dim> &
  RegionGeometry<dim>::normal_vector(const unsigned int q, const unsigned int k) const
  {
    level_set(q, k);
    if (surface_normals.empty())
      refuse_node(q, "update_normal_vectors");
    return surface_normals[std::size_t(q) * n_surfaces + k];
  }

  template <int dim>
  const Tensor<1, dim> &
  RegionGeometry<dim>::opposite_normal(const unsigned int q, const unsigned int k) const
  {
    const bool on_face = face != numbers::invalid_unsigned_int;
    if (n_surfaces != (on_face ? 1 : 2))
      refuse(cell, "Conormals and tangents exist only where two surfaces, or one and a face, meet");
    return on_face ? normal_vector(q) : normal_vector(q, k == 0 ? 1 : 0);
  }

  template <int dim>
  Tensor<1, dim>
  RegionGeometry<dim>::conormal_vector(const unsigned int q, const unsigned int k) const
  {
    const Tensor<1, dim> &opposite = opposite_normal(q, k);
    const Tensor<1, dim> &normal = normal_vector(q, k);
    return direction_of(opposite - (opposite * normal) * normal);
  }

  template <int dim>
  Tensor<1, dim>
  RegionGeometry<dim>::tangent_vector([[maybe_unused]] const unsigned int q) const
  {
    if constexpr (dim == 3)
      {
        const Tensor<1, dim> &opposite = opposite_normal(q, 0);
        return direction_of(cross_product_3d(normal_vector(q, 0), opposite));
      }
    else
      refuse(cell, "Only a line in 3D has a tangent vector");
  }

  template <int dim>
  const Quadrature<dim> &
  RegionGeometry<dim>::get_quadrature() const
  {
    if (!quadrature_is_current)
      {
        std::vector<Point<dim>> nodes(n_quadrature_points);
        for (std::size_t i = 0; i < unit_coordinates.size(); ++i)
          nodes[i / dim][i % dim] = unit_coordinates[i];
        quadrature = Quadrature<dim>(nodes, unit_weights);
        quadrature_is_current = true;
      }
    return quadrature;
  }

  template <int dim>
  std::size_t
  RegionGeometry<dim>::memory_consumption() const
  {
    return sizeof(*this) + quadrature.memory_consumption() +
           bytes_of(unit_coordinates, unit_weights, points, weights, normals, surface_normals) +
           bytes_of(labels, jacobians, inverses, grads, pushed_grads, second_derivatives) +
           bytes_of(pushed_second_derivatives, third_derivatives, pushed_third_derivatives);
  }

  template <int dim>
  void
  RegionGeometry<dim>::refuse_node(const unsigned int q, const char *flag) const
  {
    if (q >= n_quadrature_points)
      refuse(cell, out_of_range("node", q, n_quadrature_points));
    refuse(cell,
           std::string("This needs the flag ") + flag + ", which the constructor did not get");
  }

  template <int dim>
  void
  RegionGeometry<dim>::refuse_normal(const unsigned int q) const
  {
    if (face == numbers::invalid_unsigned_int && n_surfaces != 1)
      refuse(cell,
             n_surfaces == 0 ? "A volume has no normal"
                             : "An intersection has several normals: use normal_vector(q, k)");
    refuse_node(q, "update_normal_vectors");
  }

  template <int dim>
  std::size_t
  RegionValues<dim>::memory_consumption() const
  {
    return RegionGeometry<dim>::memory_consumption() + sizeof(*this) - sizeof(RegionGeometry<dim>) +
           bytes_of(cached_indices,
                    level_indices,
                    tables[0].entries,
                    tables[1].entries,
                    tables[2].entries,
                    tables[3].entries);
  }

  template <int dim>
  unsigned int
  RegionValues<dim>::count_results(const std::size_t n_coefficients,
                                   const bool several_allowed) const
  {
    const std::size_t n_functions = dofs_per_cell == 0 ? 1 : n_coefficients / dofs_per_cell;
    if (n_functions == 0 || n_functions * dofs_per_cell != n_coefficients)
      refuse_size(
        "The number of indices is no multiple of the cell's DoFs", n_coefficients, dofs_per_cell);
    if (n_functions * n_components > 1 && !several_allowed)
      refuse(this->get_cell(),
             "The function has several components: use an extractor, or an output by component");
    return n_functions * n_components;
  }

  template <int dim>
  bool
  RegionValues<dim>::has_global_indices() const
  {
    return dof_handler != nullptr && (is_on_level || this->get_cell()->is_active());
  }

  template <int dim>
  const std::vector<types::global_dof_index> &
  RegionValues<dim>::global_indices() const
  {
    if (!is_on_level)
      return active_indices();
    if (level_indices.size() != dofs_per_cell)
      {
        level_indices.resize(dofs_per_cell);
        internal::dof_cell(this->get_cell(), *dof_handler)->get_mg_dof_indices(level_indices);
      }
    return level_indices;
  }

  template <int dim>
  const std::vector<types::global_dof_index> &
  RegionValues<dim>::active_indices() const
  {
    if (dof_handler == nullptr)
      refuse(this->get_cell(),
             "DoF indices are known only after reinit() with a DoFHandler's cell");
    if (cached_indices.size() != dofs_per_cell)
      {
        if (!this->get_cell()->is_active())
          refuse(this->get_cell(),
                 "The cell is not active, so it has the DoFs of a multigrid level only: use a "
                 "level iterator, and give a level's vector with the cell's indices");
        cached_indices.resize(dofs_per_cell);
        internal::dof_cell(this->get_cell(), *dof_handler)->get_dof_indices(cached_indices);
      }
    return cached_indices;
  }

  template <int dim>
  ArrayView<const types::global_dof_index>
  RegionValues<dim>::indices_in(const std::size_t vector_size) const
  {
    const auto &indices = active_indices();
    if (vector_size != dof_handler->n_dofs())
      refuse_size(
        "The vector's size is not the number of DoFs", vector_size, dof_handler->n_dofs());
    return {indices.data(), indices.size()};
  }

  template <int dim>
  void
  RegionValues<dim>::refuse_missing_ghosts() const
  {
    refuse(this->get_cell(), "The vector lacks ghost entries, and another rank owns a DoF");
  }

  template <int dim>
  void
  RegionValues<dim>::refuse_order(const unsigned int q, const unsigned int order) const
  {
    const std::array<const char *, 4> names{
      {"update_values", "update_gradients", "update_hessians", "update_3rd_derivatives"}};
    this->refuse_node(q, names[order]);
  }

  template <int dim>
  void
  RegionValues<dim>::refuse_shape_function(const unsigned int i, const unsigned int component) const
  {
    if (i >= dofs_per_cell)
      refuse(this->get_cell(), out_of_range("shape function", i, dofs_per_cell));
    if (component >= n_components)
      refuse(this->get_cell(), out_of_range("component", component, n_components));
    refuse(this->get_cell(),
           "Shape function " + std::to_string(i) +
             " has several components: use an extractor, or a function ending in _component");
  }

  template <int dim>
  void
  RegionValues<dim>::refuse_size(const char *cause,
                                 const std::size_t given,
                                 const std::size_t size) const
  {
    refuse(this->get_cell(),
           std::string(cause) + ": got " + std::to_string(given) + " for a size of " +
             std::to_string(size));
  }

  template <int dim>
  const std::vector<types::global_dof_index> &
  InterfaceValues<dim>::get_interface_dof_indices() const
  {
    // This throws if a cell has none.
    sides[0].global_indices();
    sides[n_sides - 1].global_indices();
    return global_indices;
  }

  template <int dim>
  boost::container::small_vector<types::global_dof_index, 128>
  InterfaceValues<dim>::indices_in(const std::size_t vector_size) const
  {
    const auto here = sides[0].indices_in(vector_size);
    const auto there = sides[n_sides - 1].indices_in(vector_size);
    boost::container::small_vector<types::global_dof_index, 128> indices;
    for (const auto &[first, second] : local_indices)
      indices.push_back(first != numbers::invalid_unsigned_int ? here[first] : there[second]);
    return indices;
  }

  template <int dim>
  void
  InterfaceValues<dim>::join(const unsigned int n_cells)
  {
    constexpr unsigned int none = numbers::invalid_unsigned_int;
    n_sides = n_cells;
    n_quadrature_points = sides[0].n_quadrature_points;
    local_indices.clear();
    global_indices.clear();
    for (const unsigned int i : sides[0].dof_indices())
      local_indices.push_back({{i, none}});
    for (unsigned int i = 0; n_sides == 2 && i < sides[1].dofs_per_cell; ++i)
      local_indices.push_back({{none, i}});
    if (!sides[0].has_global_indices() || !sides[n_sides - 1].has_global_indices())
      return;

    const auto &here = sides[0].global_indices();
    const auto &there = sides[n_sides - 1].global_indices();
    const auto global = [&](const std::array<unsigned int, 2> &local) {
      return local[0] != none ? here[local[0]] : there[local[1]];
    };
    // As in deal.II 9.4, the DoFs of two cells are numbered by ascending global index.
    if (n_sides == 2)
      std::sort(local_indices.begin(), local_indices.end(), [&](const auto &a, const auto &b) {
        return std::pair(global(a), a[0]) < std::pair(global(b), b[0]);
      });
    for (const std::array<unsigned int, 2> local : local_indices)
      if (!global_indices.empty() && global_indices.back() == global(local))
        local_indices[global_indices.size() - 1][1] = local[1];
      else
        {
          local_indices[global_indices.size()] = local;
          global_indices.push_back(global(local));
        }
    local_indices.resize(global_indices.size());
  }

  template class RegionGeometry<1>;
  template class RegionGeometry<2>;
  template class RegionGeometry<3>;
  template class RegionValues<1>;
  template class RegionValues<2>;
  template class RegionValues<3>;
  template class InterfaceValues<1>;
  template class InterfaceValues<2>;
  template class InterfaceValues<3>;
} // namespace CutMap

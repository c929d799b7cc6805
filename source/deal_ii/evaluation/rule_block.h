#ifndef CUTMAP_DEAL_II_EVALUATION_RULE_BLOCK_H
#define CUTMAP_DEAL_II_EVALUATION_RULE_BLOCK_H

// Rules in real measure, one after another, with all that FEEvaluation needs of them.

#include <cutmap/fe_face_values.h>
#include <cutmap/quadrature_store.h>

#include <deal_ii/evaluation/sum_factorization.h>
#include <deal_ii/mesh/refillable.h>
#include <method/quadrature/rule.h>
#include <numerics/base/scratch_vector.h>

#include <limits>
#include <vector>

namespace CutMap::internal
{
  /** One rule of a RuleBlock. */
  template <int dim>
  struct RuleView
  {
    StoredRule<dim> rule;
    const unsigned int *surface_ids = nullptr;

    /** Null in a cell. */
    const dealii::Tensor<1, dim> *face_normals = nullptr;
    NestedNodes nodes;
  };

  template <int dim>
  class alignas(unshared_alignment) RuleBlock
  {
  public:
    /** What values must have for append(). */
    static inline const dealii::UpdateFlags needed_flags =
      dealii::update_JxW_values | dealii::update_normal_vectors | dealii::update_inverse_jacobians;

    /** @p n_points is the length of the 1D rule. */
    void
    clear(const unsigned int n_points)
    {
      line_length = n_points;
      starts.assign(1, {});
      for_each_array(*this, [](auto &array) { array.clear(); });
    }

    std::size_t
    size() const
    {
      return starts.size() - 1;
    }

    void
    append_empty()
    {
      starts.push_back(starts.back());
    }

    /** The rule has real weights and normals. It has one inverse Jacobian, or one per node. */
    void
    append(const Rule &rule, const std::vector<Mat3> &inverse_jacobians)
    {
      const Start start = starts.back();
      const std::size_t n_normals = rule.size * rule.codim;
      points.resize(start.node + rule.size);
      normals.resize(start.normal + n_normals);
      copy_vectors<dim>(rule.points.data(), rule.size, points.data() + start.node);
      copy_vectors<dim>(rule.normals.data(), n_normals, normals.data() + start.normal);
      JxW.insert(JxW.end(), rule.weights.begin(), rule.weights.begin() + rule.size);
      for (std::size_t k = 0; k < n_normals; ++k)
        {
          level_sets.push_back(rule.labels[k].level_set());
          surface_ids.push_back(rule.labels[k].id());
        }
      finish(inverse_jacobians);
    }

    /** Null stands for an empty rule. */
    void
    append(const RegionValues<dim> *values, const unsigned int codimension)
    {
      if (values == nullptr)
        return append_empty();
      const auto extend = [](auto &array, const auto &more) {
        array.insert(array.end(), more.begin(), more.end());
      };
      extend(points, values->get_quadrature().get_points());
      extend(JxW, values->get_JxW_values());
      if (values->get_face_number() != dealii::numbers::invalid_unsigned_int)
        extend(face_normals, values->get_normal_vectors());
      for (const unsigned int q : values->quadrature_point_indices())
        for (unsigned int k = 0; k < codimension; ++k)
          {
            normals.push_back(values->normal_vector(q, k));
            level_sets.push_back(values->level_set(q, k));
            surface_ids.push_back(values->surface_id(q, k));
          }
      finish(values->get_inverse_jacobians());
    }

    RuleView<dim>
    operator[](const std::size_t index) const
    {
      const Start &start = starts[index];
      const Start &end = starts[index + 1];
      const std::size_t n_nodes = end.node - start.node;
      const std::size_t n_normals = end.normal - start.normal;
      if (n_nodes == 0)
        return {};
      return {{{points.data() + start.node, n_nodes},
               {JxW.data() + start.node, n_nodes},
               {normals.data() + start.normal, n_normals},
               {level_sets.data() + start.normal, n_normals}},
              surface_ids.data() + start.normal,
              end.face_normal > start.face_normal ? face_normals.data() + start.face_normal
                                                  : nullptr,
              {coordinates_from(start.node),
               JxW.data() + start.node,
               inverses.data() + start.inverse,
               end.inverse - start.inverse == dim * dim,
               batches.data() + start.batch,
               end.batch - start.batch}};
    }

    /** Frees what growing has left unused, unless a refill of about this size would need it. */
    void
    trim()
    {
      for_each_array(*this, [](auto &array) {
        if (8 * array.size() < 7 * array.capacity())
          {
            auto trimmed = std::decay_t<decltype(array)>();
            trimmed.reserve(array.size() + array.size() / 16);
            trimmed.assign(array.begin(), array.end());
            array.swap(trimmed);
          }
      });
    }

    std::size_t
    memory_consumption() const
    {
      std::size_t bytes = sizeof(*this) + starts.capacity() * sizeof(Start);
      for_each_array(*this,
                     [&](const auto &array) { bytes += array.capacity() * sizeof(*array.data()); });
      return bytes;
    }

  private:
    struct Start
    {
      std::size_t node = 0;
      std::size_t normal = 0;
      std::size_t face_normal = 0;
      std::size_t inverse = 0;
      std::size_t batch = 0;
    };

    template <typename Self, typename Visit>
    static void
    for_each_array(Self &self, const Visit &visit)
    {
      visit(self.points);
      visit(self.JxW);
      visit(self.normals);
      visit(self.level_sets);
      visit(self.surface_ids);
      visit(self.face_normals);
      visit(self.inverses);
      visit(self.batches);
    }

    const double *
    coordinates_from(const std::size_t node) const
    {
      static_assert(sizeof(dealii::Point<dim>) == dim * sizeof(double));
      return reinterpret_cast<const double *>(points.data() + node);
    }

    template <typename Matrix>
    void
    finish(const std::vector<Matrix> &inverse_jacobians)
    {
      const Start start = starts.back();
      double size = 0;
      double spread = 0;
      for (const Matrix &inverse : inverse_jacobians)
        for (unsigned int i = 0; i < dim; ++i)
          for (unsigned int j = 0; j < dim; ++j)
            {
              size = std::max(size, std::abs(inverses.emplace_back(inverse[i][j])));
              spread = std::max(spread, std::abs(inverse[i][j] - inverse_jacobians[0][i][j]));
            }
      // What the rounding of an affine cell's vertices does, up to 100 widths from the origin.
      if (spread < 100 * std::numeric_limits<double>::epsilon() * size)
        inverses.resize(start.inverse + dim * dim);
      append_batches(
        coordinates_from(start.node), points.size() - start.node, dim, line_length, batches);
      starts.push_back(
        {points.size(), normals.size(), face_normals.size(), inverses.size(), batches.size()});
    }

    unsigned int line_length = 1;

    /** One per rule, and one more for the end. */
    std::vector<Start> starts;

    std::vector<dealii::Point<dim>> points;
    std::vector<double> JxW;
    std::vector<dealii::Tensor<1, dim>> normals;
    std::vector<unsigned int> level_sets;
    std::vector<unsigned int> surface_ids;
    std::vector<dealii::Tensor<1, dim>> face_normals;
    std::vector<double> inverses;
    std::vector<NodeBatch> batches;
  };
} // namespace CutMap::internal

#endif

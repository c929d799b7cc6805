/**
 * @page step_3 Step 3: a droplet on a substrate
 *
 * One level set describes a droplet and a second one the solid that it sits on. The droplet's free
 * surface is a cap with a boundary, the contact line, which runs through the cells at will. Both
 * parts of this program integrate over that line, and need its conormal: the direction that lies in
 * the cap, is normal to the line, and points out of the cap.
 *
 * @image html step-3.png "The solution on the cap, and the contact line"
 *
 * **An equation on the cap.** The first part solves the Laplace-Beltrami equation -Δ_Γ u = f on the
 * cap Γ, with u = g on the contact line L. With the conormal m, the surface gradient ∇_Γ and
 * Nitsche's penalty γ, we seek u such that for all v
 *
 *     (∇_Γ u, ∇_Γ v)_Γ - (∂u/∂m, v)_L + (u, γ v - ∂v/∂m)_L + j(u, v)
 *       = (f, v)_Γ + (g, γ v - ∂v/∂m)_L.
 *
 * The elements are the usual ones on the cells that the cap cuts, and the equation sees only their
 * traces. These do not determine a function off the cap, so j adds a penalty on the normal
 * derivative in the cells to the ghost penalty.
 *
 * **The capillary force.** In the second part the droplet slides and wobbles. With surface tension
 * 1, the force on the cap is the integral of -κn, κ being the sum of the principal curvatures. By
 * the divergence theorem on the cap, it equals the integral of the conormal along the contact line.
 * A flow solver whose two integrals differ gains momentum from nowhere.
 *
 * @section step_3_results Results
 *
 * The L2 error on the cap falls at order p + 1. The two forces agree at every step.
 *
 * @include step-3/results.txt
 *
 * `step-3 N` uses N meshes for each degree, and fails if an order is too low or the forces differ.
 * It writes one solution as `step-3-*.vtu`.
 *
 * @section step_3_code The program
 *
 * @include{lineno} step-3/step-3.cc
 */

#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/vtu_writer.h>

#include "../common/poisson_terms.h"
#include "../common/serial_system.h"
#include "../common/study.h"

namespace Step3
{
  using namespace Tutorial;

  // The first level set is negative in the droplet, the second one above the substrate.
  const Region cap{Sign::zero, Sign::negative};
  const Region contact_line{Sign::zero, Sign::zero};

  // At time 0 the droplet is a part of this ball.
  const Point<3> center(0.02, -0.03, 0.04);
  constexpr double radius = 0.7;
  constexpr double substrate_height = -0.21;

  class Droplet
  {
  public:
    explicit Droplet(const unsigned int n_cells)
    {
      GridGenerator::subdivided_hyper_cube(triangulation, n_cells, -1, 1);
      level_set_dofs.distribute_dofs(level_set_fe);
      level_sets.add(level_set_dofs, shape);
      level_sets.add(substrate);
      move_to(0);
    }

    // The droplet is a sheared ellipsoid of constant volume, which FE_Q(2) holds exactly. A flow
    // solver would advect the vector instead. Either way, reclassify() is all that CutMap needs.
    void
    move_to(const double time)
    {
      const double stretch = 1 + 0.15 * std::sin(5 * time);
      const ScalarFunctionFromFunctionObject<3> ellipsoid([&](const Point<3> &p) {
        Tensor<1, 3> x = p - center;
        x[0] = (x[0] - 0.1 * time - 0.3 * time * x[2]) * stretch;
        x[1] /= stretch;
        return x * x - radius * radius;
      });
      shape.reinit(level_set_dofs.n_dofs());
      VectorTools::interpolate(level_set_dofs, ellipsoid, shape);
      classifier.reclassify();
    }

    void
    solve_on_cap(unsigned int degree, bool draw, Study &study) const;

    // The force as found on the cap, and on the contact line.
    std::array<Tensor<1, 3>, 2>
    capillary_forces() const;

  private:
    Triangulation<3> triangulation;
    const FE_Q<3> level_set_fe{2};
    DoFHandler<3> level_set_dofs{triangulation};
    Vector<double> shape;
    const ScalarFunctionFromFunctionObject<3> substrate{
      [](const Point<3> &p) { return substrate_height - p[2]; }};

    CutMap::LevelSets<3> level_sets;
    CutMap::MeshClassifier<3> classifier{triangulation, level_sets};
  };

  Tensor<1, 3>
  radial_direction(const Point<3> &p)
  {
    return (p - center) / p.distance(center);
  }

  // A spherical harmonic of degree 2, so -Δ_Γ u = 6 u / radius^2.
  double
  harmonic(const Point<3> &p)
  {
    const Tensor<1, 3> n = radial_direction(p);
    return n[0] * (n[1] + n[2]);
  }

  void
  Droplet::solve_on_cap(const unsigned int degree, const bool draw, Study &study) const
  {
    CutSpace<3> space(classifier, cap, FE_Q<3>(degree));
    space.reinit();
    const double h = triangulation.begin_active()->minimum_vertex_distance();

    // The cap's measure in a cell is that of a volume over h, and the penalty scales with it.
    const GhostPenalty<3> ghost(space, {{/*weight=*/0.01, /*power=*/-1, /*normal_weight=*/0.1}});
    SerialSystem system(space, ghost);
    CutMap::FEValues<3> fe_values = make_values(space);

    add_cell_terms(
      space, system.matrix, system.rhs, [&](const auto &cell, auto &matrix, auto &rhs) {
        fe_values.reinit(cell);

        // The surface gradient is the gradient without its normal part.
        if (const auto *values = fe_values.get_surface_values(cap))
          for (const unsigned int q : values->quadrature_point_indices())
            {
              const Tensor<1, 3> &n = values->normal_vector(q);
              const Tensor<2, 3> projection = unit_symmetric_tensor<3>() - outer_product(n, n);
              const double f = 6 * harmonic(values->quadrature_point(q)) / (radius * radius);
              add_diffusion_terms(*values, q, projection, f, matrix, rhs);
            }

        // Two surfaces meet in the line, and each has a conormal. The cap is the first.
        if (const auto *values = fe_values.get_intersection_values(contact_line))
          for (const unsigned int q : values->quadrature_point_indices())
            add_nitsche_terms(*values,
                              q,
                              values->conormal_vector(q, 0),
                              space.nitsche_penalty(cell),
                              harmonic(values->quadrature_point(q)),
                              matrix,
                              rhs);
      });
    ghost.add_to(system.matrix, 1);

    const Vector<double> solution = system.solve();
    study.add(
      h, solution.size(), l2_error(space, solution, ScalarFunctionFromFunctionObject<3>(harmonic)));

    if (draw)
      {
        CutMap::VtuWriter<3> writer(triangulation, level_sets);
        writer.write_pieces({Sign::positive, Sign::zero}, "step-3-substrate");
        writer.write_pieces(contact_line, "step-3-line");
        writer.add_data_vector(space.get_dof_handler(), solution, "u");
        writer.write_pieces(cap, "step-3-cap");
      }
  }

  // The curvature comes from the level set's own derivatives, so these values are made for its
  // element.
  std::array<Tensor<1, 3>, 2>
  Droplet::capillary_forces() const
  {
    CutMap::FEValues<3> fe_values(level_sets.get_mapping(),
                                  level_set_fe,
                                  QGauss<1>(8),
                                  update_gradients | update_hessians | update_normal_vectors |
                                    update_JxW_values,
                                  classifier);
    std::vector<Tensor<1, 3>> gradients;
    std::vector<Tensor<2, 3>> hessians;
    Tensor<1, 3> on_cap;
    Tensor<1, 3> on_line;
    for (const auto &cell : level_set_dofs.active_cell_iterators())
      {
        fe_values.reinit(cell);
        if (const auto *values = fe_values.get_surface_values(cap))
          {
            values->get_function_gradients(shape, gradients);
            values->get_function_hessians(shape, hessians);
            for (const unsigned int q : values->quadrature_point_indices())
              {
                const Tensor<1, 3> &n = values->normal_vector(q);
                const double curvature =
                  (trace(hessians[q]) - n * hessians[q] * n) / gradients[q].norm();
                on_cap -= curvature * n * values->JxW(q);
              }
          }
        if (const auto *values = fe_values.get_intersection_values(contact_line))
          for (const unsigned int q : values->quadrature_point_indices())
            on_line += values->conormal_vector(q, 0) * values->JxW(q);
      }
    return {{on_cap, on_line}};
  }

  void
  study_convergence(const unsigned int n_meshes)
  {
    for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        Study study;
        for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
          Droplet(std::lround((degree == 1 ? 16 : 12. / degree + 2) * std::pow(1.4, mesh)))
            .solve_on_cap(degree, degree == 2 && mesh == 1, study);
        study.finish("p = " + std::to_string(degree), degree + 1);
      }
  }

  void
  move_droplet()
  {
    Droplet droplet(8);
    TableHandler table;
    for (unsigned int step = 0; step <= 5; ++step)
      {
        droplet.move_to(0.2 * step);
        const auto [on_cap, on_line] = droplet.capillary_forces();
        const double difference = (on_cap - on_line).norm();
        table.add_value("time", 0.2 * step);
        table.add_value("force-x", on_line[0]);
        table.add_value("force-z", on_line[2]);
        table.add_value("difference", difference);
        AssertThrow(difference < 1e-8 * on_line.norm(), ExcMessage("The two forces differ."));
      }
    table.set_precision("time", 1);
    table.set_scientific("difference", true);
    table.set_precision("difference", 1);
    std::cout << "The force on the contact line, and its difference from that on the cap\n";
    table.write_text(std::cout);
  }
} // namespace Step3

int
main(int argc, char **argv)
{
  return Tutorial::run_tutorial(argc, argv, 4, [](const unsigned int n_meshes) {
    Step3::study_convergence(n_meshes);
    Step3::move_droplet();
  });
}

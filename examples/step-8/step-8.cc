/**
 * @page step_8 Step 8: Kirsch's plate, adaptively
 *
 * A wide plate with a round hole is pulled along x. Kirsch found that the stress at the top of the
 * hole is three times the load. The program computes a quarter of the plate, which is 100 radii
 * wide. On the first mesh the hole lies in the corner of a single cell.
 *
 * The quarter is Ω, its far end is N, and σ(u) is the plane stress of the strain ε(u). With the
 * load t = (1, 0) and the ghost penalty j, we seek u such that for all v
 *
 *     (σ(u), ε(v))_Ω + j(u, v) = (t, v)_N.
 *
 * Both u and v have no normal component on the two planes of symmetry. The hole is free, so it has
 * no term.
 *
 * @image html step-8.png "The von Mises stress near the hole"
 *
 * Each step around the solve has a function that knows of the cut:
 * - CutMap::interpolate_boundary_values() holds the two planes of symmetry where the plate
 *   reaches them.
 * - CutMap::estimate_error() is told the stress, and that the hole is free. The traction that the
 *   solution leaves on the hole is what finds it on the first meshes.
 * - CutMap::SpaceTransfer carries the displacement to the next mesh, as the solver's start.
 * - CutMap::point_gradient() gives the stress on the hole's edge.
 *
 * @section step_8_results Results
 *
 * @include step-8/results.txt
 *
 * The program fails unless the last stress concentration is within 0.2 % of 3. The plate's finite
 * width accounts for 0.03 %. It writes the part near the hole as `step-8.vtu`.
 *
 * @section step_8_code The program
 *
 * @include{lineno} step-8/step-8.cc
 */

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/numerics/data_postprocessor.h>

#include <cutmap/cutmap.h>

#include <cstdio>
#include <iostream>

namespace Step8
{
  using namespace dealii;
  using CutMap::Sign;

  // The first level set is the hole, and the second one a window for the picture.
  const CutMap::Region plate{Sign::positive, Sign::any};
  const CutMap::Region window{Sign::any, Sign::negative};
  const FEValuesExtractors::Vector u(0);

  // Plane stress, with Young's modulus 1.
  constexpr double nu = 0.3;

  SymmetricTensor<2, 2>
  stress_of(const std::vector<Tensor<1, 2>> &gradients)
  {
    const double shear = (gradients[0][1] + gradients[1][0]) / 2;
    const SymmetricTensor<2, 2> strain({gradients[0][0], gradients[1][1], shear});
    return (strain + nu / (1 - nu) * trace(strain) * unit_symmetric_tensor<2>()) / (1 + nu);
  }

  struct VonMises : DataPostprocessorScalar<2>
  {
    VonMises()
      : DataPostprocessorScalar<2>("von_Mises", update_gradients)
    {
    }

    void
    evaluate_vector_field(const DataPostprocessorInputs::Vector<2> &inputs,
                          std::vector<Vector<double>> &results) const override
    {
      for (unsigned int q = 0; q < results.size(); ++q)
        {
          const SymmetricTensor<2, 2> stress = stress_of(inputs.solution_gradients[q]);
          results[q][0] = std::sqrt(1.5 * stress * stress - 0.5 * std::pow(trace(stress), 2));
        }
    }
  };

  // The walls 0 and 2 are the planes of symmetry, and wall 1 is pulled.
  void
  solve(const CutMap::CutSpace<2> &space, Vector<double> &displacement)
  {
    AffineConstraints<double> constraints(space.get_constraints());
    const Functions::ZeroFunction<2> zero(2);
    CutMap::interpolate_boundary_values(
      space, 0, zero, constraints, ComponentMask(std::vector{true, false}));
    CutMap::interpolate_boundary_values(
      space, 2, zero, constraints, ComponentMask(std::vector{false, true}));

    CutMap::CutOperator<2> form(space, QGauss<1>(5));
    form.add_term(plate, [](auto &node) {
      const Tensor<2, 2> gradient = node[u].get_gradient();
      node[u].submit_symmetric_gradient(stress_of({gradient[0], gradient[1]}));
    });
    form.add_load(plate, 1, [](auto &node) { node[u].submit_value(Point<2>(1, 0)); });
    form.add_ghost_penalty(0.001);
    form.reinit(constraints);

    Vector<double> load;
    form.compute_load(load);
    CutMap::Multigrid<2> multigrid(space);
    multigrid.initialize(form);
    SolverControl control(200, 1e-11 * load.l2_norm());
    constraints.set_zero(displacement);
    SolverCG<>(control).solve(form, displacement, load, multigrid);
    constraints.distribute(displacement);
  }

  void
  run()
  {
    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 8, 0, 100, true);
    CutMap::LevelSets<2> level_sets;
    level_sets.add(CutMap::Shape<2>::ball({0, 0}, 1));
    level_sets.add(CutMap::Shape<2>("max(x, y) - 3"));
    CutMap::MeshClassifier<2> classifier(mesh, level_sets);
    CutMap::CutSpace<2> space(classifier, plate, FESystem<2>(FE_Q<2>(3), 2));
    classifier.update();

    CutMap::EstimatorTerms<2> terms;
    terms.neumann = {{boundary(plate)}};
    terms.flux = [](const Point<2> &, unsigned int, std::vector<Tensor<1, 2>> &gradients) {
      const Tensor<2, 2> stress = stress_of(gradients);
      gradients = {stress[0], stress[1]};
    };

    Vector<double> displacement(space.get_dof_handler().n_dofs());
    Vector<float> indicators;
    double concentration = 0;
    std::printf("  DoFs  estimate  concentration\n");
    for (unsigned int cycle = 0; cycle < 9; ++cycle)
      {
        if (cycle > 0)
          {
            GridRefinement::refine_and_coarsen_fixed_fraction(mesh, indicators, 0.7, 0);
            const CutMap::SpaceTransfer<2> transfer(space, displacement);
            mesh.execute_coarsening_and_refinement();
            classifier.update();
            transfer.interpolate(displacement);
          }
        solve(space, displacement);
        CutMap::estimate_error(space, displacement, QGauss<1>(4), indicators, terms);
        std::vector<Tensor<1, 2>> gradients;
        CutMap::point_gradient(space, displacement, Point<2>(0, 1), gradients);
        concentration = stress_of(gradients)[0][0];
        std::printf("%6zu  %8.1e  %13.5f\n",
                    std::size_t(displacement.size()),
                    indicators.l2_norm(),
                    concentration);
      }

    const VonMises von_mises;
    CutMap::VtuWriter<2> writer(mesh, level_sets);
    writer.add_data_vector(space, displacement, von_mises);
    writer.add_data_vector(indicators, "indicator");
    writer.write_pieces(plate & window, "step-8");
    AssertThrow(std::abs(concentration / 3 - 1) < 0.002, ExcMessage("The stress is wrong."));
  }
} // namespace Step8

int
main()
try
  {
    Step8::run();
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }

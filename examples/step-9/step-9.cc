/**
 * @page step_9 Step 9: a part from a file
 *
 * A steel bracket is clamped in its bolt hole, and loaded on the face at its tip. The part comes
 * from an STL file, and no mesh is fitted to it. With the stress σ(u) = 2μ ε(u) + λ div(u) I, the
 * program finds the displacement u with
 *
 *     (σ(u), ε(v)) − (σ(u) n, v)_C − (u, σ(v) n)_C + γ (u, v)_C + j(u, v) = (t, v)_L   for all v.
 *
 * C is the clamped surface and L the loaded one. The three terms on C are Nitsche's, t is the
 * traction, and j is the ghost penalty.
 *
 * @image html step-9.png "The von Mises stress in MPa"
 *
 * - CutMap::TriangleMesh::read() reads and repairs the file. Each named solid gets a surface id.
 * - A plain STL file has no names. CutMap::TriangleMesh::with_ids_by_creases() then numbers its
 *   faces, and CutMap::TriangleMesh::surface_id_near() picks one.
 * - CutMap::Compression::fitted() keeps a cell's rule small, however many triangles it has.
 *
 * Run it as `step-9 [FILE [CELLS]]`, where CELLS is the number along the part's longest side.
 * `bracket.py` wrote the default file, which is found from the project's root.
 *
 * @section step_9_results Results
 *
 * @include step-9/results.txt
 *
 * The program fails unless the clamp's force balances the load. It writes the part's surface as
 * `step-9.vtu`.
 *
 * @section step_9_code The program
 *
 * @include{lineno} step-9/step-9.cc
 */

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/numerics/data_postprocessor.h>

#include <cutmap/cutmap.h>

#include <cstdio>
#include <iostream>

namespace Step9
{
  using namespace dealii;

  const CutMap::Region solid{CutMap::Sign::negative};
  const FEValuesExtractors::Vector u(0);
  constexpr unsigned int degree = 2;

  // Lengths are in mm, and stresses in MPa.
  constexpr double lambda = 121e3;
  constexpr double mu = 81e3;
  const Point<3> traction(0, 0, -2);

  SymmetricTensor<2, 3>
  stress_of(const Tensor<2, 3> &gradient)
  {
    return 2 * mu * symmetrize(gradient) + lambda * trace(gradient) * unit_symmetric_tensor<3>();
  }

  struct VonMises : DataPostprocessorScalar<3>
  {
    VonMises()
      : DataPostprocessorScalar<3>("von_Mises", update_gradients)
    {
    }

    void
    evaluate_vector_field(const DataPostprocessorInputs::Vector<3> &inputs,
                          std::vector<Vector<double>> &results) const override
    {
      for (unsigned int q = 0; q < results.size(); ++q)
        {
          Tensor<2, 3> gradient;
          for (unsigned int row = 0; row < 3; ++row)
            gradient[row] = inputs.solution_gradients[q][row];
          results[q][0] = std::sqrt(1.5) * deviator(stress_of(gradient)).norm();
        }
    }
  };

  // The cells are cubes, and the mesh reaches a little past the part.
  void
  make_mesh(const BoundingBox<3> &box, const unsigned int n_cells, Triangulation<3> &mesh)
  {
    const double h =
      std::max({box.side_length(0), box.side_length(1), box.side_length(2)}) / n_cells;
    std::vector<unsigned int> counts;
    Tensor<1, 3> half;
    for (unsigned int axis = 0; axis < 3; ++axis)
      half[axis] = h / 2 * counts.emplace_back(std::ceil(box.side_length(axis) / h + 0.5));
    GridGenerator::subdivided_hyper_rectangle(
      mesh, counts, box.center() - half, box.center() + half);
  }

  // The clamp is at the part's lowest x and the load at its highest, unless the file names them.
  std::pair<unsigned int, unsigned int>
  find_surfaces(CutMap::TriangleMesh &part)
  {
    if (part.surface_names().count("clamp") > 0)
      return {part.surface_id("clamp"), part.surface_id("load")};
    part = part.with_ids_by_creases(0.5);
    const Point<3> centre = part.bounding_box().center();
    const Tensor<1, 3> far({100 * part.bounding_box().side_length(0), 0, 0});
    return {part.surface_id_near(centre - far), part.surface_id_near(centre + far)};
  }

  void
  run(const std::string &file, const unsigned int n_cells)
  {
    CutMap::TriangleMesh part = CutMap::TriangleMesh::read(file);
    const std::pair<unsigned int, unsigned int> ids = find_surfaces(part);
    const unsigned int clamped = ids.first;
    const unsigned int loaded = ids.second;
    AssertThrow(clamped != loaded, ExcMessage("The part has no two faces to clamp and to load."));
    std::printf(
      "%zu triangles, volume %.6g, area %.6g\n", part.n_triangles(), part.volume(), part.area());

    Triangulation<3> mesh;
    make_mesh(part.bounding_box(), n_cells, mesh);
    CutMap::LevelSets<3> level_sets;
    level_sets.add(CutMap::Shape<3>::inside(part));
    CutMap::MeshClassifier<3> classifier(mesh, level_sets);
    CutMap::CutSpace<3> space(classifier, solid, FESystem<3>(FE_Q<3>(degree), 3));
    classifier.update();

    CutMap::Options options;
    options.compression = CutMap::Compression::fitted(2 * degree);
    CutMap::CutOperator<3> form(space, QGauss<1>(degree + 1), options);
    const auto penalty = [&](const Triangulation<3>::cell_iterator &cell) {
      return (lambda + 2 * mu) * space.nitsche_penalty(cell);
    };
    form.add_term(solid, [](auto &node) {
      node[u].submit_symmetric_gradient(stress_of(node[u].get_gradient()));
    });
    form.add_term(boundary(solid), [&](auto &node) {
      if (node.surface_id() != clamped)
        return;
      const Tensor<1, 3> value = node[u].get_value();
      const Tensor<1, 3> &n = node.normal_vector();
      node[u].submit_value(penalty(node.get_cell()) * value -
                           stress_of(node[u].get_gradient()) * n);
      node[u].submit_symmetric_gradient(-stress_of(outer_product(value, n)));
    });
    form.add_load(boundary(solid), [&](auto &node) {
      node[u].submit_value(node.surface_id() == loaded ? traction : Point<3>());
    });
    form.add_ghost_penalty(0.1 * mu);
    form.reinit();

    Vector<double> load;
    form.compute_load(load);
    Vector<double> displacement(load.size());
    CutMap::Multigrid<3> multigrid(space);
    multigrid.initialize(form);
    SolverControl control(500, 1e-8 * load.l2_norm());
    SolverCG<>(control).solve(form, displacement, load, multigrid);
    std::printf("%zu unknowns, %u iterations, compliance %.4g\n",
                std::size_t(load.size()),
                control.last_step(),
                load * displacement);

    // The forces come from the full rules, so they test the fitted ones too.
    CutMap::FEValues<3> fe_values(StaticMappingQ1<3>::mapping,
                                  space.get_dof_handler().get_fe_collection(),
                                  QGauss<1>(2 * degree),
                                  update_values | update_gradients | update_normal_vectors |
                                    update_JxW_values,
                                  classifier);
    Tensor<1, 3> applied;
    Tensor<1, 3> reaction;
    for (const auto &cell : space.get_dof_handler().active_cell_iterators())
      {
        fe_values.reinit(cell);
        const auto *surface = fe_values.get_surface_values(boundary(solid));
        if (surface == nullptr)
          continue;
        std::vector<Tensor<1, 3>> values(surface->n_quadrature_points);
        std::vector<Tensor<2, 3>> gradients(values.size());
        (*surface)[u].get_function_values(displacement, values);
        (*surface)[u].get_function_gradients(displacement, gradients);
        for (const unsigned int q : surface->quadrature_point_indices())
          if (surface->surface_id(q) == loaded)
            applied += surface->JxW(q) * traction;
          else if (surface->surface_id(q) == clamped)
            reaction += surface->JxW(q) * (stress_of(gradients[q]) * surface->normal_vector(q) -
                                           penalty(cell) * values[q]);
      }
    std::printf("load %.3f, the clamp's force %.3f\n", applied[2], reaction[2]);
    AssertThrow((applied + reaction).norm() < 1e-4 * applied.norm(),
                ExcMessage("The forces do not balance."));

    const VonMises von_mises;
    CutMap::VtuWriter<3> writer(mesh, level_sets);
    writer.add_data_vector(space, displacement, "displacement");
    writer.add_data_vector(space, displacement, von_mises);
    writer.write_pieces(boundary(solid), "step-9", 2);
  }
} // namespace Step9

int
main(int argc, char **argv)
try
  {
    Step9::run(argc > 1 ? argv[1] : "examples/step-9/bracket.stl",
               argc > 2 ? dealii::Utilities::string_to_int(argv[2]) : 32);
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }

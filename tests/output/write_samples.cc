// Usage: write_samples PREFIX. Writes the files that vtu_test.py reads, on any number of ranks.

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/data_postprocessor.h>

#include <cutmap/cut_space.h>
#include <cutmap/shape.h>
#include <cutmap/vtu_writer.h>

#include <iostream>
#include <numeric>

namespace
{
  using namespace dealii;
  using CutMap::Sign;

  /** A field whose component c is coordinate c % 2. */
  struct Coordinates
  {
    Coordinates(const Triangulation<2> &mesh, const Mapping<2> &mapping, const unsigned int n)
      : dof_handler(mesh)
    {
      const FESystem<2> fe(FE_Q<2>(4), n);
      dof_handler.distribute_dofs(fe);
      vector.reinit(dof_handler.n_dofs());
      std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
      for (const auto &cell : dof_handler.active_cell_iterators())
        {
          cell->get_dof_indices(indices);
          for (unsigned int i = 0; i < indices.size(); ++i)
            vector[indices[i]] = mapping.transform_unit_to_real_cell(
              cell, fe.unit_support_point(i))[fe.system_to_component_index(i).first % 2];
        }
    }

    DoFHandler<2> dof_handler;
    Vector<double> vector;
  };

  template <typename Action>
  void
  print_refusal(const Action &action)
  {
    try
      {
        action();
      }
    catch (const CutMap::Error &error)
      {
        std::cout << error.what() << '\n';
      }
  }

  /** The part of the ring 1 < r < 2 where x < 0.3 and y < 0.2, on curved cells. */
  void
  write_ring(Triangulation<2> &mesh, const std::string &prefix)
  {
    GridGenerator::hyper_shell(mesh, Point<2>(), 1, 2, 8);
    mesh.refine_global(2);
    const MappingQ<2> mapping(4);
    const ScalarFunctionFromFunctionObject<2> alpha([](const Point<2> &p) { return p[0] - 0.3; });
    const ScalarFunctionFromFunctionObject<2> beta([](const Point<2> &p) { return p[1] - 0.2; });
    CutMap::LevelSets<2> level_sets(mapping);
    level_sets.add(alpha);
    level_sets.add(beta);

    const Coordinates scalar(mesh, mapping, 1);
    const Coordinates position(mesh, mapping, 2);
    const Coordinates triple(mesh, mapping, 3);
    CutMap::VtuWriter<2> writer(mesh, level_sets);
    writer.add_data_vector(scalar.dof_handler, scalar.vector, "x");
    writer.add_data_vector(position.dof_handler, position.vector, "position");
    writer.add_data_vector(triple.dof_handler, triple.vector, "triple");

    const CutMap::Region sector{Sign::negative, Sign::negative};
    const auto write_with = [&](const DoFHandler<2> &dof_handler, const std::string &name) {
      CutMap::VtuWriter<2> copy = writer;
      copy.add_data_vector(dof_handler, scalar.vector, name);
      copy.write_pieces(sector, prefix + "refused");
    };
    print_refusal([&] { write_with(scalar.dof_handler, "a\"b"); });
    print_refusal([&] { write_with(scalar.dof_handler, "triple_1"); });
    print_refusal([&] { write_with(position.dof_handler, "short"); });
    print_refusal([&] { writer.write_pieces(sector, prefix + "refused", 0); });
    print_refusal([&] { writer.write_pieces(sector, "/dev/null/refused"); });

    writer.write_pieces(sector, prefix + "sector", 8);
    writer.write_pieces(boundary(sector), prefix + "cuts");
    writer.write_nodes(sector, QGauss<1>(4), prefix + "sector-nodes");
    writer.write_nodes(boundary(sector), QGauss<1>(4), prefix + "cuts-nodes");

    // No cell has DoFs, since the region is empty.
    CutMap::LevelSets<2> far_away(mapping);
    far_away.add(CutMap::Shape<2>("x+9"));
    CutMap::MeshClassifier<2> classifier(mesh, far_away);
    classifier.reclassify();
    CutMap::CutSpace<2> space(
      classifier, CutMap::Region{Sign::negative}, FESystem<2>(FE_Q<2>(1), 2));
    space.reinit();
    const Vector<double> nothing;
    CutMap::VtuWriter<2> empty(mesh, far_away);
    empty.add_data_vector(space.get_dof_handler(), nothing, "u");
    empty.write_pieces({Sign::negative}, prefix + "empty");
  }

  /** The derivative along the normal, the gradient as a vector, and the cell's index. */
  struct Slopes : DataPostprocessor<2>
  {
    void
    evaluate_scalar_field(const DataPostprocessorInputs::Scalar<2> &inputs,
                          std::vector<Vector<double>> &results) const override
    {
      for (unsigned int q = 0; q < results.size(); ++q)
        {
          const Tensor<1, 2> &gradient = inputs.solution_gradients[q];
          results[q] = Vector<double>{gradient * inputs.normals[q],
                                      gradient[0],
                                      gradient[1],
                                      1. * inputs.get_cell<2>()->active_cell_index()};
        }
    }

    std::vector<std::string>
    get_names() const override
    {
      return {"flux", "slope", "slope", "cell"};
    }

    std::vector<DataComponentInterpretation::DataComponentInterpretation>
    get_data_component_interpretation() const override
    {
      using namespace DataComponentInterpretation;
      return {component_is_scalar,
              component_is_part_of_vector,
              component_is_part_of_vector,
              component_is_scalar};
    }

    UpdateFlags
    get_needed_update_flags() const override
    {
      return update_gradients | update_normal_vectors;
    }
  };

  /** The field is x in a disc, and y around it. */
  void
  write_phases(const std::string &prefix)
  {
    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_rectangle(mesh, {5, 9}, {-1, -1}, {1, 1});
    CutMap::LevelSets<2> level_sets;
    level_sets.add(CutMap::Shape<2>::ball({0, 0}, 0.5));
    CutMap::MeshClassifier<2> classifier(mesh, level_sets);
    const CutMap::Region disc{Sign::negative};
    const CutMap::Region rest{Sign::positive};
    CutMap::CutSpace<2> space(classifier, {disc, rest}, FE_Q<2>(1));
    classifier.update();
    Vector<double> u(space.get_dof_handler().n_dofs());
    for (const auto &cell : space.cells())
      {
        Vector<double> local(cell->get_fe().n_dofs_per_cell());
        for (unsigned int i = 0; i < local.size(); ++i)
          {
            const auto [component, vertex] = cell->get_fe().system_to_component_index(i);
            local[i] = cell->vertex(vertex)[component];
          }
        cell->set_dof_values(local, u);
      }
    Vector<float> indices(mesh.n_active_cells());
    std::iota(indices.begin(), indices.end(), 0.F);

    CutMap::VtuWriter<2> writer(mesh, level_sets);
    writer.add_data_vector(space, u, "u");
    writer.add_data_vector(space.get_dof_handler(), u, "both");
    writer.add_data_vector(indices, "index");
    writer.write_pieces(rest, prefix + "rest");
    const Slopes slopes;
    writer.add_data_vector(space, u, slopes);
    writer.write_pieces(boundary(disc), prefix + "circle");
    writer.write_nodes(boundary(rest), QGauss<1>(2), prefix + "circle-nodes");
    print_refusal([&] { writer.write_pieces(disc, prefix + "refused"); });
  }

  /** Numbers as a German program prints them, which must not reach the files. */
  struct Commas : std::numpunct<char>
  {
    char
    do_decimal_point() const override
    {
      return ',';
    }

    char
    do_thousands_sep() const override
    {
      return '.';
    }

    std::string
    do_grouping() const override
    {
      return "\3";
    }
  };
} // namespace

int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::locale::global(std::locale(std::locale::classic(), new Commas));
  const std::string prefix = argc > 1 ? argv[1] : "";
#ifdef DEAL_II_WITH_MPI
  if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
    {
      parallel::shared::Triangulation<2> mesh(MPI_COMM_WORLD,
                                              Triangulation<2>::none,
                                              false,
                                              parallel::shared::Triangulation<2>::partition_zorder);
      write_ring(mesh, prefix);
      return 0;
    }
#endif
  Triangulation<2> mesh;
  write_ring(mesh, prefix);
  write_phases(prefix);
}

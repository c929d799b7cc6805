// Usage: write_samples PREFIX. Writes the files that vtu_test.py reads, on any number of ranks.

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>

#include <cutmap/vtu_writer.h>

#include <iostream>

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
  }
} // namespace

int
main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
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
}

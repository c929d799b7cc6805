#include <cutmap/mesh_classifier.h>

#include <deal_ii/cell/level_set.h>
#include <deal_ii/cell/mesh_cell.h>
#include <deal_ii/mesh/cell_chunks.h>
#include <deal_ii/mesh/cell_classifier.h>
#include <deal_ii/mesh/sign_table.h>
#include <geometry/region/region_logic.h>
#include <method/subdivision/subdivision.h>

#include <string>

namespace CutMap
{
  namespace internal
  {
    namespace
    {
      /** Whether a single level set cuts, and its zero set surely is or bounds the region. */
      bool
      is_plainly_cut(const Region &region, const CellSign *signs)
      {
        Signs known;
        for (Mask rest = RegionLogic::mentioned(region); rest != 0; rest &= rest - 1)
          record(known, first_of(rest), signs[first_of(rest)], true);
        const Mask cutting = std::exchange(known.open, 0);
        if (count(cutting) != 1 || signs[first_of(cutting)] != CellSign::cut)
          return false;

        Signs other = known;
        if (region.codimension() > 0)
          {
            other.zero = cutting;
            other.codimension = 1;
            return region.codimension() == 1 &&
                   RegionLogic::evaluate(region, other).truth == Truth::yes;
          }
        known.negative |= cutting;
        other.positive |= cutting;
        return RegionLogic::evaluate(region, known).truth !=
               RegionLogic::evaluate(region, other).truth;
      }
    } // namespace

    template <int dim>
    struct alignas(unshared_alignment) SignTable<dim>::Scratch
    {
      explicit Scratch(const LevelSets<dim> &level_sets)
        : cell(level_sets)
      {
      }

      MeshCell<dim> cell;
      CellClassifier classifier;
      Subdivision subdivision{Options(), Subdivision::short_rule};
    };

    template <int dim>
    SignTable<dim>::SignTable(const dealii::Triangulation<dim> &triangulation,
                              const LevelSets<dim> &level_sets)
      : triangulation(triangulation)
      , level_sets(level_sets)
      , watch(triangulation, [this] { is_current = false; })
    {
    }

    template <int dim>
    void
    SignTable<dim>::reclassify()
    {
      is_current = false;
      watch.accept();
      has_vanishing_cells = false;
      ++n_classifications;
      n_level_sets = level_sets.size();
      n_replacements = level_sets.n_replacements;
      if (n_level_sets == 0)
        throw InvalidInput("there is no level set to classify by");
      MeshCell<dim>(level_sets).check_for_whole_mesh();
      cell_signs.assign(std::size_t(triangulation.n_active_cells()) * n_level_sets,
                        CellSign::unknown);
      faces_of_cell.assign(triangulation.n_active_cells(), nullptr);
      const std::vector<CellChunk<dim>> chunks = make_chunks(triangulation);
      face_signs.resize(chunks.size());

      run_on_all_threads(
        chunks.size(),
        [&] { return std::make_unique<Scratch>(level_sets); },
        [&](Scratch &scratch, const std::size_t chunk) {
          std::vector<CellSign> on_faces;
          std::vector<unsigned int> cells_with_zero;
          chunks[chunk].for_each_cell([&](const CellIterator &cell) {
            const std::size_t size = on_faces.size();
            scratch.cell.reinit(cell);
            scratch.cell.ask([&] { classify_cell(cell, scratch, on_faces); });
            if (on_faces.size() > size)
              cells_with_zero.push_back(cell->active_cell_index());
          });
          face_signs[chunk] = std::vector<CellSign>(on_faces);
          for (std::size_t i = 0; i < cells_with_zero.size(); ++i)
            faces_of_cell[cells_with_zero[i]] = &face_signs[chunk][i * 2 * dim * n_level_sets];
        });
      is_current = true;
    }

    template <int dim>
    void
    SignTable<dim>::classify_cell(const CellIterator &cell,
                                  Scratch &scratch,
                                  std::vector<CellSign> &on_faces)
    {
      CellSign *on_cell = &cell_signs[std::size_t(cell->active_cell_index()) * n_level_sets];
      const std::size_t first = on_faces.size();
      for (unsigned int i = 0; i < n_level_sets; ++i)
        {
          on_cell[i] = scratch.classifier.classify_cell(scratch.cell, i);
          if (scratch.classifier.vanishes() && !has_vanishing_cells)
            has_vanishing_cells = true;
          if (on_faces.size() == first)
            {
              if (is_strict(on_cell[i]))
                continue;
              // The faces start with the signs of the level sets so far, which have no zero.
              for (int face = 0; face < 2 * dim; ++face)
                on_faces.insert(on_faces.end(), on_cell, on_cell + n_level_sets);
            }
          for (int face = 0; face < (scratch.cell.is_simplex ? dim + 1 : 2 * dim); ++face)
            on_faces[first + face * n_level_sets + i] =
              is_strict(on_cell[i]) ? on_cell[i]
                                    : scratch.classifier.classify_face(scratch.cell, i, face);
        }
    }

    template <int dim>
    const LevelSet<dim> &
    SignTable<dim>::finite_element_level_set(const unsigned int index) const
    {
      if (index >= level_sets.size())
        throw InvalidInput("there is no level set " + std::to_string(index) + " in a list of " +
                           std::to_string(level_sets.size()));
      if (level_sets.entries[index]->dof_handler == nullptr)
        throw InvalidInput("level set " + std::to_string(index) +
                           " has no coefficients; it must be a vector on a DoFHandler");
      return *level_sets.entries[index];
    }

    template <int dim>
    std::uint64_t
    SignTable<dim>::version() const
    {
      if (!is_current || watch.is_replaced() || n_level_sets != level_sets.size())
        throw InvalidInput("the classifier is stale; call reclassify() before first use, and after "
                           "the mesh or the number of level sets has changed");
      if (n_replacements != level_sets.n_replacements)
        throw InvalidInput(
          "the classifier is stale; call reclassify() after replacing a level set");
      return n_classifications;
    }

    template <int dim>
    void
    SignTable<dim>::check(const CellIterator &cell) const
    {
      version();
      if (cell.state() != dealii::IteratorState::valid)
        throw InvalidInput("the iterator points to no cell");
      if (&cell->get_triangulation() != &triangulation)
        throw InvalidInput("cell " + cell->id().to_string() +
                           " is on another mesh than the classifier");
    }

    template <int dim>
    const CellSign *
    SignTable<dim>::signs(const CellIterator &cell) const
    {
      check(cell);
      if (!cell->is_active())
        return nullptr;
      if (cell->is_artificial())
        throw InvalidInput("cell " + cell->id().to_string() +
                           " is not classified, as it is artificial");
      return &cell_signs[std::size_t(cell->active_cell_index()) * n_level_sets];
    }

    template <int dim>
    typename SignTable<dim>::Scratch &
    SignTable<dim>::scratch_on(const CellIterator &cell) const
    {
      std::shared_ptr<Scratch> &scratch = scratch_of_thread.get();
      if (!scratch)
        scratch = std::make_shared<Scratch>(level_sets);
      scratch->cell.reinit(cell, signs(cell));
      return *scratch;
    }

    template <int dim>
    bool
    SignTable<dim>::vanishes_on(const CellIterator &cell, const unsigned int level_set) const
    {
      MeshCell<dim> &mesh_cell = scratch_on(cell).cell;
      const ElementValues element =
        mesh_cell.ask([&] { return mesh_cell.element_values(level_set); });
      const unsigned int size = element.size(dim);
      return element.values != nullptr &&
             std::all_of(element.values, element.values + size, [](double v) { return v == 0; });
    }

    template <int dim>
    void
    SignTable<dim>::check(const Region &region) const
    {
      if (region.n_level_sets() != n_level_sets)
        throw InvalidInput("the region has " + std::to_string(region.n_level_sets()) +
                           " sign(s) for " + std::to_string(n_level_sets) + " level set(s)");
      check_codimension(region, 0, dim, dim);
    }

    template <int dim>
    Location
    SignTable<dim>::location(const CellIterator &cell, const int face, const Region &region) const
    {
      const CellSign *on_cell = signs(cell);
      check(region);
      static constexpr std::array<CellSign, Limits::level_sets> not_classified{};
      const CellSign *here =
        on_cell != nullptr ? signs_at(cell->active_cell_index(), face) : not_classified.data();

      Truth truth = RegionLogic::on_cell(region, here);
      if (truth == Truth::maybe && !is_plainly_cut(region, here))
        {
          Scratch &scratch = scratch_on(cell);
          scratch.subdivision.reinit(scratch.cell, face);
          truth = scratch.cell.ask([&] { return scratch.subdivision.locate(region); });
        }
      if (truth == Truth::maybe)
        return Location::intersected;
      return truth == Truth::yes ? Location::inside : Location::outside;
    }

    template <int dim>
    std::size_t
    SignTable<dim>::memory_consumption() const
    {
      std::size_t bytes =
        cell_signs.capacity() + faces_of_cell.capacity() * sizeof(const CellSign *);
      for (const std::vector<CellSign> &on_faces : face_signs)
        bytes += sizeof(std::vector<CellSign>) + on_faces.capacity();
      return bytes;
    }

    template class SignTable<1>;
    template class SignTable<2>;
    template class SignTable<3>;
  } // namespace internal

  template <int dim>
  MeshClassifier<dim>::MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                                      const LevelSets<dim> &level_sets)
    : table(std::make_unique<internal::SignTable<dim>>(triangulation, level_sets))
  {
  }

  template <int dim>
  MeshClassifier<dim>::~MeshClassifier() = default;

  template <int dim>
  void
  MeshClassifier<dim>::reclassify()
  {
    table->reclassify();
  }

  template <int dim>
  void
  MeshClassifier<dim>::update()
  {
    table->reclassify();
    table->update_spaces();
    table->update_stores();
  }

  template <int dim>
  Location
  MeshClassifier<dim>::location(const CellIterator &cell, const Region &region) const
  {
    return table->location(cell, internal::no_face, region);
  }

  template <int dim>
  Location
  MeshClassifier<dim>::location(const CellIterator &cell,
                                const unsigned int face_no,
                                const Region &region) const
  {
    return table->location(cell, internal::checked_face<dim>(cell, face_no), region);
  }

  template <int dim>
  const dealii::Triangulation<dim> &
  MeshClassifier<dim>::get_triangulation() const
  {
    return table->triangulation;
  }

  template <int dim>
  const LevelSets<dim> &
  MeshClassifier<dim>::get_level_sets() const
  {
    return table->level_sets;
  }

  template <int dim>
  std::size_t
  MeshClassifier<dim>::memory_consumption() const
  {
    return table->memory_consumption();
  }

  template class MeshClassifier<1>;
  template class MeshClassifier<2>;
  template class MeshClassifier<3>;
} // namespace CutMap

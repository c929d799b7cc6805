#ifndef CUTMAP_DEAL_II_MESH_CELL_CLASSIFIER_H
#define CUTMAP_DEAL_II_MESH_CELL_CLASSIFIER_H

// The signs that MeshClassifier stores for one cell.

#include <method/subdivision/sign_classifier.h>
#include <numerics/base/interval.h>
#include <numerics/base/scratch_vector.h>

#include <array>
#include <vector>

namespace CutMap::internal
{
  /**
   * Finds a level set's signs on a cell and its faces together. Most follow at a glance from one
   * set of coefficients, and only the others go to SignClassifier. Use one object per thread.
   *
   * CellSign::cut is given only where both signs were seen. Where there is no proof either way, as
   * at a tangency, the answer is CellSign::unknown.
   */
  class CellClassifier
  {
  public:
    CellSign
    classify_cell(CellLevelSets &cell, unsigned int level_set);

    /** For the cell and level set of the last classify_cell(). */
    CellSign
    classify_face(CellLevelSets &cell, unsigned int level_set, int face);

    /** Whether that level set is a finite element function whose coefficients are all 0. */
    bool
    vanishes() const
    {
      return are_bounds && size_of_values == 0;
    }

  private:
    void
    load_coefficients(const ElementValues &element, unsigned int dim);

    void
    load_net(const ElementValues &element);

    void
    load_samples(CellLevelSets &cell, unsigned int level_set);

    /** Sets #extremes and #size_of_values. */
    void
    scan();

    /** Sets #margin from a relative noise. Returns the sign of all #values, if they have one. */
    CellSign
    common_sign(double noise);

    CellSign
    common_sign_on(int face) const;

    bool
    corners_differ(int face) const;

    SignClassifier prover;
    Arena scratch;

    /** A tensor, x running fastest. For a simplex it is one row, which starts with the vertices. */
    std::vector<double> values = scratch_vector<double>();
    std::array<unsigned int, 3> size{};

    /** 0 for a hypercube. */
    unsigned int simplex_dim = 0;

    /** Whether #values bound the level set, and are not just samples. */
    bool are_bounds = false;

    Interval extremes{};

    /** It is not finite if one of #values is not. */
    double size_of_values = 0;

    /** A magnitude that is far above rounding. */
    double margin = 0;
  };
} // namespace CutMap::internal

#endif

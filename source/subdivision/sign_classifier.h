#ifndef CUTMAP_SUBDIVISION_SIGN_CLASSIFIER_H
#define CUTMAP_SUBDIVISION_SIGN_CLASSIFIER_H

#include <base/arena.h>
#include <level_set/cell_level_sets.h>

namespace CutMap::internal
{
  struct FitRequest;

  /** Finds the sign of a level set on a cell or a face. It owns scratch space: use one a thread. */
  class SignClassifier
  {
  public:
    /** Where no sign can be proved the answer is CellSign::cut, and never CellSign::unknown. */
    CellSign
    classify(CellLevelSets &level_sets, unsigned int level_set, int face = no_face);

  private:
    CellSign
    classify(const FitRequest &request);

    Arena arena;
    unsigned int cuts_left = 0;
    unsigned int kinks_left = 0;
  };
} // namespace CutMap::internal

#endif

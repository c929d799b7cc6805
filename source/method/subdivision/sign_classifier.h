#ifndef CUTMAP_METHOD_SUBDIVISION_SIGN_CLASSIFIER_H
#define CUTMAP_METHOD_SUBDIVISION_SIGN_CLASSIFIER_H

// The sign of one level set on a cell or a face, without making any mapping.

#include <method/subdivision/box_walk.h>

namespace CutMap::internal
{
  /** Bisects until the sign is known on every box. It owns scratch space: use one per thread. */
  class SignClassifier final : private BoxJob
  {
  public:
    /** Where no sign is found the answer is CellSign::cut, and never CellSign::unknown. */
    CellSign
    classify(CellLevelSets &level_sets, unsigned int level_set, int face = no_face);

  private:
    bool
    solve(Task &task) override;

    void
    fall_back(const Task &task) override;

    Arena arena;

    /** Beyond these numbers of boxes and free cuts, the cell is called cut, which is always safe.
     */
    BoxWalk walk{Limits::depth, 256, 256};

    /** The combined sign of the boxes solved so far. */
    CellSign sign = CellSign::unknown;
  };
} // namespace CutMap::internal

#endif

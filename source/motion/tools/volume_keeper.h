#ifndef CUTMAP_MOTION_TOOLS_VOLUME_KEEPER_H
#define CUTMAP_MOTION_TOOLS_VOLUME_KEEPER_H

// Restores the volume on a level set's negative side, after a tool has changed the level set.

#include <motion/tools/level_set_space.h>

namespace CutMap::internal
{
  /** All ranks call its functions together. */
  template <int dim>
  class VolumeKeeper
  {
  public:
    /** Measures the volume. The values are read again by restore(). */
    VolumeKeeper(const LevelSetSpace<dim> &space, std::vector<double> &values);

    void
    restore();

  private:
    double
    measure();

    const LevelSetSpace<dim> &space;
    std::vector<double> &values;
    const typename LevelSetSpace<dim>::AsVector vector;
    LevelSets<dim> level_sets;
    MeshClassifier<dim> classifier;
    double volume = 0;
  };
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_INTERNAL_SURFACE_LABEL_H
#define CUTMAP_INTERNAL_SURFACE_LABEL_H

#include <cstdint>

namespace CutMap::internal
{
  /**
   * The surface that a node lies on: a level set's index, and the id that a shape gives it there.
   */
  class SurfaceLabel
  {
  public:
    SurfaceLabel() = default;

    SurfaceLabel(const unsigned int level_set, const unsigned int id)
      : bits(id << 8 | level_set)
    {
    }

    unsigned int
    level_set() const
    {
      return bits & 0xFF;
    }

    unsigned int
    id() const
    {
      return bits >> 8;
    }

    bool
    operator==(const SurfaceLabel &other) const
    {
      return bits == other.bits;
    }

  private:
    std::uint32_t bits = 0;
  };

} // namespace CutMap::internal

#endif

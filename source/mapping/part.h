#ifndef CUTMAP_MAPPING_PART_H
#define CUTMAP_MAPPING_PART_H

#include <level_set/bernstein.h>
#include <mapping/region_logic.h>
#include <mapping/trace_bounds.h>

#include <boost/container/small_vector.hpp>

namespace CutMap::internal
{
  /** One of the tiles that a trace splits a tile into. */
  struct Part
  {
    Tile tile;
    Label label;

    /** A root that lies on a bound of the tile that was split has that tile on one side only. */
    Sides sides = Sides::both;
  };

  using Parts = boost::container::small_vector<Part, 24>;

  /** Calls `emit(tile, label)` for the parts of @p tile below, above and on a root on @p level. */
  template <typename Emit>
  CUTMAP_INLINE void
  split_at_root(const Tile &tile, const int level, const Height *root, const Emit &emit)
  {
    const bool rising = root->rising;
    emit(tile.between(level, tile.lower[level], root), rising ? Label::negative : Label::positive);
    emit(tile.between(level, root, tile.upper[level]), rising ? Label::positive : Label::negative);
    emit(tile.between(level, root, root), Label::root);
  }

  /** Neighbours may disagree on the sign of a value below this multiple of its noise. */
  inline constexpr double doubtful_size = 4 * noise_growth;

  /** Where a trace only touches 0, rounding hides as much as the square root of itself. */
  inline constexpr double hidden_length = 1e-7;

  /** A noisy function is known no better. It counts as flat if its zero set may be this far off. */
  inline constexpr double noisy_length = 3e-3;

  /** The distance in a box by which noise may move a field's zero set without being reported. */
  inline double
  allowed_blur(const Field &field)
  {
    return field.is_noisy ? noisy_length : hidden_length;
  }

  /** What happened while a tile was split. */
  struct Findings
  {
    /** In calls of the recursion, or their equivalent. */
    unsigned int work = 0;

    /** The parts are unusable. */
    bool failed = false;

    /** The cause is a zero set that runs along the height direction, or almost. */
    bool too_steep = false;

    /** A trace touches 0 at a point, where rounding may hide a short curve or two roots. */
    bool touches = false;

    /** Neighbouring boxes may disagree on a short curve next to a face. */
    bool doubtful_root = false;

    /** The field is so flat at its zero set that rounding moves that set noticeably. */
    bool blurred = false;

    /** A trace vanishes together with its derivative, so its zero set got no tile there. */
    bool degenerate = false;
  };
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_METHOD_SUBDIVISION_THRESHOLDS_H
#define CUTMAP_METHOD_SUBDIVISION_THRESHOLDS_H

// The numbers that decide whether a box is accepted or split. None of them moves a node off its
// zero set: they trade the number of boxes against the smoothness of the mappings.
//
// The scale of a frame's difficulty is in Graph, and that of a level set's roughness in
// roughness(). A box's depth is the number of bisections that made it.

#include <cstddef>

namespace CutMap::internal::thresholds
{
  // Which test a box has to pass.

  /**
   * Above this roughness, a box without an ordinary frame is judged by a trial rule. Bisecting it
   * until the bounds are met would give far more boxes than a short rule's error calls for.
   */
  inline constexpr double rough_if_hard = 0.02;

  /**
   * Above this roughness the bounds understate the error, so even an ordinary frame needs a trial.
   */
  inline constexpr double rough_anyway = 0.2;

  /** A simplex is rough above this Chart::own_difficulty: its zero set bends within the cell. */
  inline constexpr double rough_simplex = 0.5;

  /**
   * The error that 3 Gauss points may have in a rough cell, in its reference measure. A smooth
   * level set that the mesh barely resolves has errors of this size too.
   */
  inline constexpr double allowed_in_rough_cell = 1.5e-4;

  /** A fourth point is tried if three miss the allowed error by at most this factor. */
  inline constexpr double gain_of_a_point = 10;

  // When contour splitting is tried before a further bisection.

  /** Contour splitting costs about as much as bisecting a box to this depth. */
  inline constexpr unsigned int contour_cost = 3;

  /**
   * Two sheets that are closer than this share of the box are split at their contour. Bisection
   * would need a number of boxes that grows like a power of 1 / width.
   */
  inline constexpr double thin_width = 0.15;

  /** The same past #contour_cost, where such sheets mostly come from noise and soon fold. */
  inline constexpr double thin_width_if_deep = 0.03;

  /** A Singularity that is narrower than this share of the box looks the same in its children. */
  inline constexpr double singular_width = 1e-3;

  /**
   * A box that still fails at this depth is taken to hold a singular point. All frames are then
   * tried.
   */
  inline constexpr unsigned int stalled = 12;

  /**
   * From this depth on, a rough box that fails tries contour splitting even if no singular point
   * was found. It is larger than #stalled, since a trial may need smaller boxes to pass.
   */
  inline constexpr unsigned int stalled_if_rough = 21;

  // Limits on the work.

  /**
   * How many windows grade() may cut a mapping into in a stalled box, where bisection is no help.
   */
  inline constexpr unsigned int windows_if_stalled = 400;

  /**
   * Contour splitting may spend this much Findings::work for each box that Options::max_boxes
   * allows. After that, boxes are only bisected.
   */
  inline constexpr std::size_t work_per_box = 100;

  /**
   * Largest aspect ratio. Beyond it, bisect the longest edge, so that boxes shrink in every
   * direction.
   */
  inline constexpr double max_aspect = 1e3;
} // namespace CutMap::internal::thresholds

#endif

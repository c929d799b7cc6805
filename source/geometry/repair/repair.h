#ifndef CUTMAP_GEOMETRY_REPAIR_REPAIR_H
#define CUTMAP_GEOMETRY_REPAIR_REPAIR_H

// From the triangles of a file to a polyhedron. The stages run in the order in which they are
// declared here, and none of them changes a sound mesh.

#include <geometry/polyhedron/polyhedron.h>

#include <string>

namespace CutMap::internal
{
  /** How many faults of each kind were repaired. */
  struct Repairs
  {
    /** One sentence for each kind that occurred. */
    std::vector<std::string>
    messages() const;

    std::size_t welded_vertices = 0;
    std::size_t empty_facets = 0;
    std::size_t t_junctions = 0;
    std::size_t repeated_facets = 0;
    std::size_t flipped_facets = 0;
    std::size_t holes = 0;
    std::size_t overlapping_facets = 0;

    /** The holes' share of the whole area. */
    double hole_share = 0;
  };

  /** Runs all stages. Throws InvalidInput if the triangles bound no solid. */
  std::shared_ptr<Polyhedron>
  repair(Soup soup, Repairs &repairs);

  /** The polygon with the first loop as its outline and the others as its holes, as a prism. */
  std::shared_ptr<Polyhedron>
  prism_over(const std::vector<std::vector<Vec3>> &loops);

  /** Merges equal vertices, and drops unused ones. */
  void
  merge_equal_vertices(Soup &soup);

  /** Closes cracks and T-junctions up to Soup::precision wide, and drops empty facets. */
  void
  stitch(Soup &soup, Repairs &repairs);

  void
  drop_repeated_facets(Soup &soup, Repairs &repairs);

  /** Flips facets so that neighbours agree. Each patch keeps the side that most of its area has. */
  void
  orient_patches(Soup &soup, std::vector<bool> &is_flipped);

  /** Throws InvalidInput if the caps would add more than @p max_share of the area. */
  void
  cap_holes(Soup &soup, double max_share, Repairs &repairs);

  /** Turns each shell that is inside out, unless it lies in another and so is a cavity. */
  void
  orient_shells(Soup &soup, const BoundingTree &tree, std::vector<bool> &is_flipped);

  /**
   * Keeps only the surface of the set with a winding number of at least 1. That unites bodies that
   * overlap or touch. Returns the number of facets that have lost a part.
   */
  std::size_t
  drop_hidden_parts(Soup &soup, const BoundingTree &tree);
} // namespace CutMap::internal

#endif

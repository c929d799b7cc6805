#ifndef CUTMAP_METHOD_VOXELS_VOXEL_CIRCUITS_H
#define CUTMAP_METHOD_VOXELS_VOXEL_CIRCUITS_H

// An image's leaf on a small box, as a circuit of polynomials and planes.
//
// In an aligned cell the box lies in one piece. Its circuit is that piece, and at each face across
// which the answer jumps it chooses between the piece and what lies behind. Any other box meets
// up to two pieces per axis, and its circuit chooses among them by the planes of the knots.

#include <geometry/level_set/field.h>
#include <geometry/shape/circuit.h>
#include <method/voxels/alignment.h>

namespace CutMap::internal
{
  /** An aligned box within one piece. */
  class PieceInBox
  {
  public:
    /** A face of the box with another answer behind it. */
    struct Jump
    {
      /** In the cell's numbering. */
      unsigned int face;
      unsigned int surface_id;
      Truth behind;

      /** What decides behind the face, if that is maybe. If empty, the box's own answer flips. */
      std::optional<Polynomial> polynomial{};
    };

    /** It looks only behind the @p faces of the box, given as bits. */
    PieceInBox(const PlacedImage &image,
               const LatticeAlignment &alignment,
               const Footprint &footprint,
               const Box &box,
               unsigned int faces,
               Arena &arena);

    /** Pushes the circuit in place of @p leaf. @p cell has the cell's coordinates as local ones. */
    void
    push(const Gate &leaf,
         const Box &box,
         const Motion &cell,
         double remoteness,
         CircuitWriter &writer,
         Arena &arena) const;

    /** The polynomial of a piece whose #answer is maybe. */
    Field
    field(double remoteness) const;

    Truth answer;
    boost::container::small_vector<Jump, 2> jumps;

  private:
    /** Divides out the zeros on one of the box's faces within the piece. Returns their order. */
    unsigned int
    divide_out(unsigned int face, double slack, Arena &arena);

    double
    noise_of(const double magnitude, const double remoteness) const
    {
      return round_noise(relative_noise(remoteness * density) * magnitude);
    }

    Polynomial polynomial{};
    double size = 0;
    double density;
    unsigned int surface_id;
  };

  /** Pushes the circuit of an image's @p leaf for a box with at most two pieces per axis. */
  void
  push_pieces(const Gate &leaf, const Extent &extent, CircuitWriter &writer, Arena &arena);
} // namespace CutMap::internal

#endif

#ifndef CUTMAP_NUMERICS_BASE_OPAQUE_H
#define CUTMAP_NUMERICS_BASE_OPAQUE_H

// A function of real space that no formula describes, such as a polyhedron's signed distance.

#include <numerics/base/jet.h>

#include <cstdint>

namespace CutMap::internal
{
  /** Each derived class names its own kind as `own_kind`. */
  class Opaque
  {
  public:
    enum class Kind : std::uint8_t
    {
      polyhedron,
      image,
      polynomial
    };

    virtual Jet
    jet(const Vec3 &x) const = 0;

    virtual double
    value(const Vec3 &x) const
    {
      return jet(x).value;
    }

    const Kind kind;

  protected:
    explicit Opaque(const Kind kind)
      : kind(kind)
    {
    }

    ~Opaque() = default;
  };
} // namespace CutMap::internal

#endif

#include <method/graph/crossing.h>
#include <method/graph/graph.h>
#include <method/graph/zero_set_sketch.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/common_zeros.h>

#include <boost/container/small_vector.hpp>

namespace CutMap::internal
{
  namespace
  {
    /** The least bend that a sheet is given room for, in radians. */
    constexpr double least_bend = 0.01;
  } // namespace

  bool
  cross_once(const std::array<Polynomial, 2> &polynomials,
             const std::array<bool, 2> &rising,
             const Frame &frame,
             const Vec3 &extent,
             unsigned int &budget,
             Arena &scratch)
  {
    struct Patch
    {
      std::array<Polynomial, 2> p;
      Box box;
    };
    const Arena::Scope scope(scratch);
    boost::container::small_vector<Patch, 16> patches{
      {{elevate(polynomials[0], polynomials[1].degree, scratch),
        elevate(polynomials[1], polynomials[0].degree, scratch)},
       {{}, extent}}};

    // Its sign says which sheet is the steeper one, once a patch has shown that.
    double orientation = 0;
    while (!patches.empty())
      {
        const auto [p, box] = patches.back();
        patches.pop_back();
        if (have_no_common_zero(p[0], p[1]))
          continue;
        const std::array nets{ControlNet(p[0], scratch), ControlNet(p[1], scratch)};
        const Lanes size{box.extent(0), box.extent(1), box.extent(2), 0};
        Vec3 between{};
        unsigned int rougher = 0;
        dispatch([&, &p = p]() CUTMAP_INLINE_LAMBDA {
          const ZeroSetSketch first(nets[0], p[0].degree, size, no_face, scratch);
          const ZeroSetSketch second(nets[1], p[1].degree, size, no_face, scratch);
          const Lanes in_slice = 1. - load(frame.padded_direction[0].data());
          const Lanes a = unit(first.normal_sum * in_slice) * (rising[0] ? 1. : -1.);
          const Lanes b = unit(second.normal_sum * in_slice) * (rising[1] ? 1. : -1.);
          // The direction stays closer to the sheet that bends less, whose tangents need less room.
          const Lanes normal = unit((second.bend + least_bend) * a + (first.bend + least_bend) * b);
          // In a symmetric lens the mean normals agree, and a short direction would pass any test.
          const Lanes tangent = unit((a - b - dot(a - b, normal) * normal) / size);
          between = {tangent[0], tangent[1], tangent[2]};
          rougher = second.bend > first.bend ? 1 : 0;
        });

        if (nets[0].passes_once(between, rising[0]) && nets[1].passes_once(between, !rising[1]))
          {
            // Level 1 has this component in the direction, in a frame with a shear too.
            const double sideways = between[frame.axis[1]] - frame.shear * between[frame.axis[2]];
            if (!(sideways * orientation >= 0) || sideways == 0)
              return false;
            orientation = sideways;
            continue;
          }
        const Vec3 change = gradient_variation(p[rougher]);
        const int axis =
          best_axis({change[0] * size[0], change[1] * size[1], change[2] * size[2]}, box);
        if (axis < 0 || budget == 0)
          return false;
        --budget;
        const std::array halves{subdivide(p[0], axis, 0.5, scratch),
                                subdivide(p[1], axis, 0.5, scratch)};
        const Box half{{}, replaced(box.upper, axis, box.extent(axis) / 2)};
        for (unsigned int side = 0; side < 2; ++side)
          patches.push_back({{halves[0][side], halves[1][side]}, half});
      }
    return true;
  }
} // namespace CutMap::internal

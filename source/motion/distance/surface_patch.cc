#include <motion/distance/surface_patch.h>
#include <numerics/base/cell_rule.h>

namespace CutMap::internal
{
  namespace
  {
    /** The last step, in reference coordinates. The error that it leaves is about its square. */
    constexpr double last_step = 2e-6;

    /** A longer step would leave the region where the quadratic model holds. */
    constexpr double longest_step = 0.5;

    /** After these, the steps only seek the zero set. That ends the search at a focal point. */
    constexpr unsigned int free_steps = 12;
    constexpr unsigned int most_steps = 20;

    /** The least curvature of the squared distance, as a share of that on a plane. */
    constexpr double least_curvature = 0.02;

    /** Up to three linear equations for a step, made orthonormal one after another. */
    class StepEquations
    {
    public:
      /** Requires `dot(row, step) = value`. False if the row depends on the others. */
      bool
      add(Vec3 row, double value)
      {
        constexpr double parallel = 1e-8;
        const double square = dot(row, row);
        for (unsigned int k = 0; k < size; ++k)
          {
            factors[k][size] = dot(row, rows[k]);
            row = row - factors[k][size] * rows[k];
            value -= factors[k][size] * dot(shortest, rows[k]);
          }
        if (!(dot(row, row) > parallel * parallel * square))
          return false;
        factors[size][size] = norm(row);
        const double scale = 1 / factors[size][size];
        rows[size] = scale * row;
        shortest = shortest + scale * value * rows[size++];
        return true;
      }

      /** The m_k that make `gradient + sum of m_k row_k` shortest. */
      Vec3
      multipliers(const Vec3 &gradient) const
      {
        Vec3 result{};
        for (unsigned int k = size; k-- > 0;)
          result[k] = -(dot(gradient, rows[k]) + dot(factors[k], result)) / factors[k][k];
        return result;
      }

      /** The solution that minimises a quadratic, as far as it is convex on the solutions. */
      Vec3
      best_step(const unsigned int dim,
                const Vec3 &gradient,
                const Mat3 &jacobian,
                const Mat3 &bending) const
      {
        const Vec3 moved = multiply(jacobian, shortest);
        const Vec3 bent = gradient + multiply(bending, shortest);
        const std::array<Vec3, 2> tangents =
          size + 2 == dim ? perpendiculars(rows[0])
                          : std::array{cross(rows[0], dim == 3 ? rows[1] : Vec3{0, 0, 1}), Vec3{}};
        const Vec3 first = multiply(jacobian, tangents[0]);
        const Vec3 first_bent = multiply(bending, tangents[0]);
        const double slope = dot(bent, tangents[0]) + dot(moved, first);
        const double flat = dot(first, first);
        const double a = std::max(flat + dot(first_bent, tangents[0]), least_curvature * flat);
        if (size + 1 == dim)
          return shortest - slope / a * tangents[0];

        // This is Cholesky's method, with both pivots kept positive.
        const Vec3 second = multiply(jacobian, tangents[1]);
        const double ratio = (dot(first, second) + dot(first_bent, tangents[1])) / a;
        const Vec3 conjugate = tangents[1] - ratio * tangents[0];
        const Vec3 image = second - ratio * first;
        const double c = std::max(dot(image, image) + dot(multiply(bending, conjugate), conjugate),
                                  least_curvature * dot(image, image));
        return shortest - slope / a * tangents[0] -
               (dot(bent, conjugate) + dot(moved, image)) / c * conjugate;
      }

      unsigned int size = 0;

      /** The shortest solution. */
      Vec3 shortest{};

    private:
      Mat3 rows{};
      Mat3 factors{};
    };

    /** One search for a closest point, with the faces that it has run into. */
    class Descent
    {
    public:
      Descent(const SurfacePatch &patch, const Vec3 &x, const Vec3 &start, const double slack)
        : patch(patch)
        , dim(patch.level_set.dim)
        , x(x)
        , slack(slack)
        , unit(start)
      {
      }

      std::optional<PatchPoint>
      run()
      {
        for (unsigned int n_steps = 0; n_steps < most_steps; ++n_steps)
          {
            if (!find_step(n_steps < free_steps))
              return {};
            const double length = largest_entry(step);
            if (length > longest_step)
              step = longest_step / length * step;
            const bool is_stopped = stop_at_face();
            unit = unit + step;
            if (!is_stopped && length < last_step && !(n_steps < free_steps && leave_face()))
              {
                PatchPoint found{unit, patch.map(unit).point, 0};
                for (unsigned int k = 0; k < n_faces; ++k)
                  found.faces |= 1U << faces[k];
                return found;
              }
          }
        return {};
      }

    private:
      /** A step of Newton's method for the Lagrangian |F(unit) - x|² / 2 + λ φ(unit). */
      bool
      find_step(const bool may_slide)
      {
        // On the edge of a box that lies in the faces, φ is like x y, and has no gradient.
        constexpr double vanishing = 1e-6;
        Jet jet = patch.level_set(unit);
        if (largest_entry(jet.gradient) < vanishing * largest_entry(last_gradient))
          jet = {0, last_gradient, {}};
        last_gradient = jet.gradient;
        std::array<Mat3, 3> hessians;
        const MappedPoint mapped = patch.map(unit, &hessians);
        StepEquations equations;
        if (!equations.add(jet.gradient, -jet.value))
          return false;
        for (unsigned int k = 0; k < n_faces; ++k)
          if (const FacePlane plane(dim, patch.is_simplex, faces[k]);
              !equations.add(plane.normal, slack - plane.distance(unit)))
            return false;

        const Vec3 offset = mapped.point - x;
        const Vec3 gradient = multiply_transposed(mapped.jacobian, offset);
        multipliers = equations.multipliers(gradient);
        step = equations.shortest;
        if (!may_slide || equations.size == dim)
          return true;
        Mat3 bending;
        for (unsigned int i = 0; i < 3; ++i)
          {
            bending[i] = multipliers[0] * jet.hessian[i];
            for (std::size_t row = 0; row < patch.map.bends.size(); ++row)
              bending[i] = bending[i] + offset[row] * hessians[row][i];
          }
        step = equations.best_step(dim, gradient, mapped.jacobian, bending);
        return true;
      }

      /** Shortens a step that would leave the cell, and keeps later steps on that face. */
      bool
      stop_at_face()
      {
        std::optional<unsigned int> met;
        for (unsigned int face = 0; face < n_faces_of(dim, patch.is_simplex); ++face)
          if (const FacePlane plane(dim, patch.is_simplex, face);
              plane.distance(unit + step) > slack && dot(plane.normal, step) > 0 &&
              std::count(faces.begin(), faces.begin() + n_faces, face) == 0)
            {
              step = std::max(slack - plane.distance(unit), 0.) / dot(plane.normal, step) * step;
              met = face;
            }
        if (!met || dim == 1)
          return false;
        if (n_faces + 1 == dim)
          faces[0] = faces[--n_faces];
        faces[n_faces++] = *met;
        return true;
      }

      /** Lets go of a face if the distance falls towards the inside. */
      bool
      leave_face()
      {
        for (unsigned int k = 0; k < n_faces; ++k)
          if (multipliers[k + 1] < 0)
            {
              faces[k] = faces[--n_faces];
              return true;
            }
        return false;
      }

      const SurfacePatch &patch;
      const unsigned int dim;
      const Vec3 x;
      const double slack;

      Vec3 unit;
      Vec3 step{};
      Vec3 last_gradient{};

      /** Of the level set, and then of the faces. */
      Vec3 multipliers{};
      std::array<unsigned int, 2> faces{};
      unsigned int n_faces = 0;
    };
  } // namespace

  std::optional<PatchPoint>
  SurfacePatch::descend(const Vec3 &x, const Vec3 &start, const double slack) const
  {
    return Descent(*this, x, start, slack).run();
  }

  Vec3
  SurfacePatch::gradient(const Vec3 &unit) const
  {
    return multiply_transposed(CellJacobian(map(unit).jacobian).inverse, level_set(unit).gradient);
  }

  std::pair<unsigned int, double>
  SurfacePatch::nearest_seed(const Vec3 &x) const
  {
    std::pair<unsigned int, double> nearest{0, HUGE_VAL};
    for (unsigned int i = 0; i < seeds.size(); ++i)
      if (const double square = dot(seeds[i] - x, seeds[i] - x); square < nearest.second)
        nearest = {i, square};
    return nearest;
  }
} // namespace CutMap::internal

#include <geometry/level_set/nodal_values.h>
#include <geometry/level_set/simplex_fit.h>
#include <geometry/level_set/simplex_part.h>
#include <geometry/shape/zero_faces.h>

#include <functional>
#include <vector>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;

    /** How far behind a face a function is evaluated, as a share of the cell. */
    constexpr double depth = 1e-6;

    /** The signs behind a face are first looked at with this many intervals per direction. */
    constexpr unsigned int n_intervals = 4;

    /** For a function they are inset by this share, so that a step of #depth stays in the
     * neighbour. */
    constexpr double function_inset = 30 * depth;

    /** The values on both sides of a face continue each other if their ratio varies by less. */
    constexpr double ratio_margin = 1e-4;

    /** Evaluates a level set's function at points of its cell. */
    void
    sample_at(CellLevelSets &cell,
              const unsigned int level_set,
              const std::vector<Vec3> &points,
              double *values)
    {
      for (const Vec3 &x : points)
        {
          const Barycentric shares = barycentric_of(x);
          cell.sample(level_set,
                      cell.is_simplex ? Grid::of(&shares, 1)
                                      : Grid{{x.data(), &x[1], &x[2]}, {1, 1, 1}},
                      values++);
        }
    }
  } // namespace

  /** One of the three kinds of branch, as a function of the coordinates of #cell. */
  struct FaceBranch
  {
    enum class Role
    {
      /** Minus the distance from #face. */
      plane,
      /** The level set, divided by its distances from all faces on which it vanishes. */
      quotient,
      /** Has the level set's sign just behind the nearest point of #face. */
      behind
    };

    /** False if the values are not known. */
    bool
    evaluate(std::vector<Vec3> points, double *values, Arena &arena) const
    {
      if (role == Role::behind)
        return evaluate_behind(std::move(points), values, arena);
      for (Vec3 &x : points)
        if (cell->is_simplex)
          *values++ = role == Role::plane ? -barycentric_of(x)[opposite_vertex(cell->dim, face)]
                                          : value(net, barycentric_of(x), arena);
        else
          {
            for (unsigned int axis = 0; axis < 3; ++axis)
              x[axis] = (x[axis] - box.lower[axis]) / box.extent(axis);
            *values++ = role == Role::plane ? (face % 2 == 0 ? -x[face / 2] : x[face / 2] - 1)
                                            : value(polynomial, x);
          }
      return true;
    }

    bool
    evaluate_behind(std::vector<Vec3> points, double *values, Arena &arena) const
    {
      const unsigned int axis = face / 2;
      const double position = (face % 2 == 0 ? box.lower : box.upper)[axis];
      for (Vec3 &x : points)
        x = cell->is_simplex ? onto_face(x, cell->dim, face)
                             : replaced(x, static_cast<int>(axis), position);
      if (cell->chart != nullptr && position == 0)
        {
          // The lower faces of a simplex's part lie in the simplex's own.
          const auto &part = static_cast<const SimplexPart &>(*cell);
          for (Vec3 &x : points)
            x = part.chart->point(x);
          return FaceBranch{
            role, &part.whole(), level_set, {}, static_cast<unsigned int>(part.outer_face(face))}
            .evaluate_behind(std::move(points), values, arena);
        }
      const bool leaves_cell = cell->is_simplex || (position == face % 2 && cell->chart == nullptr);
      const ElementValues element = cell->element_values(level_set);
      if (element.is_refined || (element.values != nullptr && leaves_cell))
        return leaves_cell && cell->sample_behind(level_set, face, points, values);

      const double room = std::abs(position - face % 2);
      if (leaves_cell && cell->beyond(face) != Beyond::neighbor)
        return false;
      const Vec3 normal = outward_normal(cell->is_simplex, cell->dim, face);
      const double step = room > 0 && !cell->is_simplex ? std::min(depth, room) : depth;
      for (Vec3 &x : points)
        x = {x[0] + step * normal[0], x[1] + step * normal[1], x[2] + step * normal[2]};
      if (element.values == nullptr)
        sample_at(*cell, level_set, points, values);
      else
        std::transform(points.begin(), points.end(), values, [&](const Vec3 &x) {
          return value_of(element, cell->dim, x, arena);
        });
      return std::all_of(
        values, values + points.size(), [](const double v) { return std::isfinite(v); });
    }

    Role role;
    CellLevelSets *cell;
    unsigned int level_set;
    Box box;
    unsigned int face = 0;

    /** The quotient, on a box or on a simplex. */
    Polynomial polynomial{};
    SimplexNet net{};
  };

  namespace
  {
    /** Presents a branch to fit() as a function, on its own cell or on a part of that. */
    class SampledBranch final : public CellWithoutValues
    {
    public:
      SampledBranch(const FitRequest &request, Arena &arena)
        : branch(*request.inheritance.circuit->result().face_branch)
        , is_negated(request.inheritance.circuit->result().is_negated)
        , part(&request.level_sets != branch.cell ? request.level_sets.chart : nullptr)
        , arena(arena)
      {
        dim = request.level_sets.dim;
        n_level_sets = request.level_sets.n_level_sets;
        is_simplex = request.level_sets.is_simplex;
      }

      void
      sample(unsigned int /*level_set*/, const Grid &grid, double *values) override
      {
        std::vector<Vec3> points;
        const auto &[x, y, z] = grid.coordinates;
        for (unsigned int k = 0; k < grid.size[2]; ++k)
          for (unsigned int j = 0; j < grid.size[1]; ++j)
            for (unsigned int i = 0; i < grid.size[0]; ++i)
              if (grid.in_simplex != nullptr)
                points.push_back(reference_point_of(grid.in_simplex[i]));
              else
                points.push_back(part != nullptr
                                   ? reference_point_of(part->barycentric(Vec3{x[i], y[j], z[k]}))
                                   : Vec3{x[i], y[j], z[k]});
        const Arena::Scope scope(arena);
        branch.evaluate(points, values, arena);
        if (is_negated)
          std::transform(values, values + points.size(), values, std::negate());
      }

      Beyond
      beyond(unsigned int /*face*/) const override
      {
        return Beyond::nothing;
      }

      double
      remoteness() const override
      {
        return branch.cell->remoteness();
      }

    private:
      const FaceBranch &branch;
      const bool is_negated;
      const Chart *part;
      Arena &arena;
    };

    class BranchKind final : public LevelSetKind
    {
    public:
      Fit
      fit(const FitRequest &request, Arena &arena) const override
      {
        SampledBranch sampled(request, arena);
        Fit result = internal::fit({sampled,
                                    request.level_set,
                                    request.box,
                                    request.face,
                                    request.wants_field,
                                    request.inheritance},
                                   arena);
        if (result.bisection.inheritance != nullptr)
          {
            auto *inheritance = arena.make<Inheritance>(*result.bisection.inheritance);
            inheritance->circuit = request.inheritance.circuit;
            result.bisection.inheritance = inheritance;
          }
        return result;
      }

      Fit
      fit_linear(const FitRequest &request, const Field *field, Arena &arena) const override
      {
        SampledBranch sampled(request, arena);
        return internal::fit_linear(
          {sampled, request.level_set, request.box, request.face}, field, arena);
      }

      void
      sample(CellLevelSets &cell,
             const unsigned int level_set,
             const Grid &grid,
             double *values,
             Arena &arena) const override
      {
        known_by_values.sample(cell, level_set, grid, values, arena);
      }
    };

    /** A lattice on a face of the box or the simplex. */
    std::vector<Vec3>
    lattice_on(const unsigned int face,
               const CellLevelSets &cell,
               const Box &box,
               const double inset)
    {
      const double spacing = (1 - (cell.is_simplex ? cell.dim : 2) * inset) / n_intervals;
      std::vector<Vec3> points;
      for (unsigned int j = 0; j <= (cell.dim > 2 ? n_intervals : 0); ++j)
        for (unsigned int i = 0; i <= (cell.dim > 1 ? n_intervals - (cell.is_simplex ? j : 0) : 0);
             ++i)
          if (const Vec3 t{
                cell.dim > 1 ? inset + i * spacing : 0, cell.dim > 2 ? inset + j * spacing : 0, 0};
              cell.is_simplex)
            {
              Barycentric shares{};
              for (unsigned int v = 0; v < cell.dim; ++v)
                shares[vertices_from(cell.dim, static_cast<int>(face))[v]] = barycentric_of(t)[v];
              points.push_back(reference_point_of(shares));
            }
          else
            {
              Vec3 &x = points.emplace_back();
              x[face / 2] = (face % 2 == 0 ? box.lower : box.upper)[face / 2];
              for (unsigned int k = 0; k < 2; ++k)
                x[other_axes(face / 2)[k]] = box.coordinate(other_axes(face / 2)[k], t[k]);
            }
      return points;
    }

    /** Divides the quotient by the distance from a face as often as it vanishes there, and counts
     * that. */
    unsigned int
    divide_out(const unsigned int face, const double noise, FaceBranch &quotient, Arena &arena)
    {
      unsigned int order = 0;
      for (Polynomial &p = quotient.polynomial;
           !quotient.cell->is_simplex && p.degree[face / 2] > 0 &&
           bounds_on_face(p, face).range.largest() <= (order > 0 ? ambiguous_multiple * noise : 0);
           ++order)
        p = divide_by_distance(p, face, arena);
      for (SimplexNet &net = quotient.net; quotient.cell->is_simplex && net.degree > 0; ++order)
        {
          if (range(net.on(vertices_from(net.dim, static_cast<int>(face)), net.dim - 1)).largest() >
              (order > 0 ? ambiguous_multiple * noise : 0))
            break;
          const unsigned int vertex = opposite_vertex(net.dim, face);
          const SimplexNet lower = SimplexNet::allocate(net.dim, net.degree - 1, arena);
          for_each_powers(net.dim, lower.degree, [&](Powers powers) {
            double &to = lower[powers];
            ++powers[vertex];
            to = net[powers] * net.degree / powers[vertex];
          });
          net = lower;
        }
      return order;
    }

    /** Yes for negative, no for positive, and a leaf if the values have both signs or a plateau. */
    Kind
    common_answer(const std::vector<double> &values)
    {
      const auto [least, most] = std::minmax_element(values.begin(), values.end());
      if (*most <= 0)
        return Kind::yes;
      const auto n_zeros = static_cast<std::size_t>(std::count(values.begin(), values.end(), 0.));
      return *least >= 0 && 2 * n_zeros < values.size() ? Kind::no : Kind::leaf;
    }

    /** Whether the values behind a face are a negative multiple of those before it. */
    bool
    are_opposite(const std::vector<double> &before, const std::vector<double> &behind)
    {
      const auto top =
        std::max_element(before.begin(),
                         before.end(),
                         [](double a, double b) { return std::abs(a) < std::abs(b); }) -
        before.begin();
      const double ratio = behind[top] / before[top];
      return ratio < 0 &&
             std::equal(before.begin(), before.end(), behind.begin(), [&](double a, double b) {
               return std::abs(b - ratio * a) <= ratio_margin * std::abs(behind[top]);
             });
    }

    /** A face on which the level set vanishes, with the answer of the circuit behind it. */
    struct ZeroFace
    {
      unsigned int face;
      Kind behind;

      /** Whether the sign changes across the whole face. */
      bool is_crossed;
    };

    Gate
    leaf_for(const FaceBranch &branch, const unsigned int rank, Arena &arena)
    {
      Gate leaf{Kind::leaf};
      leaf.is_branch = true;
      leaf.rank = rank;
      leaf.face_branch = arena.make<FaceBranch>(branch);
      return leaf;
    }
  } // namespace

  Fit
  look_behind_faces(Fit fit, const FitRequest &request, Arena &arena)
  {
    CellLevelSets &cell = request.level_sets;
    if (request.face != no_face && !fit.vanishes && !fit.holds_face)
      return fit;
    const bool has_field = fit.vanishes || (fit.field != nullptr && request.face == no_face);
    const Fit in_box =
      has_field
        ? fit
        : internal::fit({cell, request.level_set, request.box, no_face, true, request.inheritance},
                        arena);
    if (!in_box.vanishes && (in_box.field == nullptr || !in_box.field->has_zero_face()))
      return fit;

    FaceBranch quotient{FaceBranch::Role::quotient, &cell, request.level_set, request.box};
    if (!in_box.vanishes && cell.is_simplex)
      quotient.net = in_box.field->simplex->whole;
    else if (!in_box.vanishes)
      quotient.polynomial = in_box.field->polynomial;
    boost::container::small_vector<ZeroFace, 6> faces;
    bool has_simple_zeros = !in_box.vanishes;
    for (unsigned int face = 0; face < (cell.is_simplex ? cell.dim + 1 : 2 * cell.dim); ++face)
      {
        const unsigned int order =
          in_box.vanishes ? 1 : divide_out(face, in_box.field->noise, quotient, arena);
        has_simple_zeros &= order < 2;
        if (order > 0 && (request.face == no_face || request.face == static_cast<int>(face)))
          faces.push_back({face, Kind::undefined, !in_box.vanishes});
      }

    const Kind inside = in_box.sign == CellSign::cut
                          ? Kind::leaf
                          : yes_if(in_box.vanishes || in_box.sign == CellSign::negative_touching);
    FaceBranch behind{FaceBranch::Role::behind, &cell, request.level_set, request.box};
    const double inset =
      cell.element_values(request.level_set).values == nullptr ? function_inset : 0;
    bool sees_behind = false;
    for (ZeroFace &each : faces)
      {
        const std::vector<Vec3> points =
          lattice_on(behind.face = each.face, cell, request.box, inset);
        std::vector<double> before(points.size());
        std::vector<double> values(points.size());
        // Where nothing is known behind a face, a plateau goes on and any other level set crosses
        // 0.
        if (!behind.evaluate(points, values.data(), arena))
          {
            each.behind = inside;
            continue;
          }
        sees_behind = true;
        each.behind = common_answer(values);
        if (inside == Kind::leaf)
          quotient.evaluate(points, before.data(), arena);
        each.is_crossed = inside == Kind::leaf ? are_opposite(before, values)
                                               : each.behind == yes_if(inside == Kind::no);
      }

    const auto is_crossed = [](const ZeroFace &each) { return each.is_crossed; };
    const bool keeps_sign =
      inside != Kind::leaf && std::all_of(faces.begin(), faces.end(), [&](const ZeroFace &each) {
        return !each.is_crossed && each.behind == inside;
      });
    if (request.face != no_face && keeps_sign)
      return {inside == Kind::yes ? CellSign::negative : CellSign::positive, nullptr, {}};
    if (request.face != no_face)
      fit.holds_face = true;
    if (request.face != no_face ||
        (in_box.vanishes ? keeps_sign
                         : (has_simple_zeros || !sees_behind) &&
                             std::all_of(faces.begin(), faces.end(), is_crossed)))
      return fit;

    CircuitWriter writer;
    for (auto each = faces.rbegin(); each != faces.rend(); ++each)
      writer.push(
        leaf_for({FaceBranch::Role::plane, &cell, request.level_set, request.box, each->face},
                 each->face,
                 arena));
    const Gate within = inside == Kind::leaf ? leaf_for(quotient, 6, arena) : Gate{inside};
    writer.push(within);
    for (const ZeroFace &each : faces)
      {
        behind.face = each.face;
        if (each.is_crossed)
          writer.push(inside == Kind::leaf ? within.inverted() : Gate{yes_if(inside == Kind::no)});
        else
          writer.push(each.behind == Kind::leaf ? leaf_for(behind, 7 + each.face, arena)
                                                : Gate{each.behind});
        writer.push(Kind::choose);
      }
    const Circuit circuit = writer.finish(arena);
    if (circuit.result().kind <= Kind::yes)
      return {inside == Kind::yes ? CellSign::negative : CellSign::positive, nullptr, {}};
    fit.branches = arena.make<Circuit>(circuit);
    fit.sign = in_box.vanishes ? CellSign::negative_touching : fit.sign;
    fit.bisection = {
      0, request.box.coordinate(0, off_centre), false, false, fit.bisection.inheritance};
    return fit;
  }

  const LevelSetKind &
  zero_face_branches()
  {
    static const BranchKind kind;
    return kind;
  }
} // namespace CutMap::internal

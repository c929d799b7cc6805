#include <level_set/roots.h>
#include <mapping/corner_split.h>
#include <mapping/steepness.h>
#include <mapping/walls.h>

namespace CutMap::internal
{
  namespace
  {
    /** Roots on two edges that are closer than this may be one and the same. */
    constexpr double least_gap = 1e-10;

    /**
     * The box's edges along level 0 are named by their side on level 1, which is 0 in 2D, and on
     * the top level. The template argument is the top level.
     */
    template <int top>
    class CornerSplit
    {
    public:
      CornerSplit(const Frame &frame, const Field &field, Arena &arena)
        : frame(frame)
        , field(field)
        , arena(arena)
        , box(whole_box(frame))
        , margin(doubtful_size * field.noise)
      {
      }

      bool
      split(Parts &parts)
      {
        const Slopes d = slopes_along(frame, field.bounds);
        if (field.faint_across != 0 || d[top].smallest() <= margin || !is_gentle(d, top) ||
            !find_crossings())
          return false;
        sheet = make_root({&field, {}, top}, d);
        if (top == 2 && !(find_curve(0) && find_curve(1)))
          return false;

        Tile strip = box;
        for (unsigned int i = 0; i < n_crossings; ++i)
          {
            auto *cut = arena.make<Height>();
            cut->value = crossings[i].position;
            strip.upper[0] = cut;
            split_strip(strip, parts);
            strip.lower[0] = cut;
            n_positive[crossings[i].side] += crossings[i].change;
          }
        strip.upper[0] = box.upper[0];
        split_strip(strip, parts);
        return true;
      }

    private:
      /** A root on an edge, and what it adds to #n_positive. */
      struct Crossing
      {
        double position;
        unsigned int side;
        int change;
      };

      bool
      find_crossings()
      {
        const Polynomial &p = field.polynomial;
        const Degrees stride = p.strides();
        const auto across = [&](const int level) {
          return p.degree[frame.axis[level]] * stride[frame.axis[level]];
        };
        const auto scan_all = [&](const auto degree) {
          for (unsigned int edge = 0; edge < 2 * top; ++edge)
            if (!scan_edge(p.coefficients + (edge / 2 * across(1) + edge % 2 * across(top)),
                           degree,
                           stride[frame.axis[0]],
                           edge / 2))
              return false;
          return true;
        };
        const unsigned int n = p.degree[frame.axis[0]];
        return n == 2 ? scan_all(Fixed<2>()) : (n == 1 ? scan_all(Fixed<1>()) : scan_all(n));
      }

      /** By Descartes' rule, coefficients that change their sign once give exactly one root. */
      template <typename Degree>
      bool
      scan_edge(const double *first,
                const Degree n,
                const std::size_t stride,
                const unsigned int side)
      {
        Coefficients<double, Degree> line;
        unsigned int n_changes = 0;
        double least = HUGE_VAL;
        for (unsigned int i = 0; i <= n; ++i)
          {
            line[i] = first[i * stride];
            least = std::min(least, std::abs(line[i]));
            n_changes += i > 0 && (line[i] > 0) != (line[i - 1] > 0) ? 1 : 0;
          }
        if (least <= margin || n_changes > 1)
          return false;
        n_positive[side] += line[0] > 0 ? 1 : 0;
        if (n_changes == 0)
          return true;

        const bool rising = line[0] < 0;
        const double root = monotone_root(line.data(), n, 0., 1., rising);
        unsigned int place = n_crossings++;
        for (; place > 0 && crossings[place - 1].position > root - least_gap; --place)
          {
            if (crossings[place - 1].position < root + least_gap)
              return false;
            crossings[place] = crossings[place - 1];
          }
        crossings[place] = {root, side, rising ? 1 : -1};
        return root > least_gap && root < 1 - least_gap;
      }

      const Height *
      make_root(const Trace &trace, const Slopes &d) const
      {
        auto *root = arena.make<Height>();
        root->trace = trace;
        root->lower = box.lower[trace.level];
        root->upper = box.upper[trace.level];
        root->rising = d[trace.level].lower > 0;
        root->slope = root_slopes(d, trace.level);
        return root;
      }

      /** False unless the face has one sign, or its edges tell all that happens between them. */
      bool
      find_curve(const unsigned int index)
      {
        const Height *wall = (index == 0) == sheet->rising ? box.upper[top] : box.lower[top];
        const Bounds &hull = field.on_face(wall->box_face);
        if (hull.range.smallest() > 0)
          return true;
        const Slopes d = slopes_along(frame, hull);
        if (d[1].smallest() <= margin)
          return false;
        curves[index] = make_root({&field, {nullptr, nullptr, wall}, 1}, d);
        return true;
      }

      /** From one side to the other, each curve changes the sign at one end of the columns. */
      void
      split_strip(Tile base, Parts &parts) const
      {
        for (int n = n_positive[0]; top == 2 && n != n_positive[1];)
          {
            const int next = n < n_positive[1] ? n + 1 : n - 1;
            base.upper[1] = curves[std::min(n, next)];
            split_columns(base, n, parts);
            base.lower[1] = base.upper[1];
            n = next;
          }
        base.upper[1] = box.upper[1];
        split_columns(base, n_positive[top - 1], parts);
      }

      void
      split_columns(const Tile &base, const int n_positive_ends, Parts &parts) const
      {
        if (n_positive_ends != 1)
          return parts.push_back({base, n_positive_ends == 0 ? Label::negative : Label::positive});
        split_at_root(base, top, sheet, true, parts);
      }

      const Frame &frame;
      const Field &field;
      Arena &arena;
      const Tile box;
      const double margin;

      std::array<Crossing, 2 * top> crossings;
      unsigned int n_crossings = 0;

      /** In the current strip, on each side of level 1: at how many ends a column is positive. */
      std::array<int, 2> n_positive{};

      const Height *sheet = nullptr;

      /** On the face where the field is larger, then on the other. */
      std::array<const Height *, 2> curves{};
    };
  } // namespace

  bool
  split_by_corners(const Frame &frame, const Field &field, Arena &arena, Parts &parts)
  {
    if (frame.n_levels == 3)
      return CornerSplit<2>(frame, field, arena).split(parts);
    return frame.n_levels == 2 && CornerSplit<1>(frame, field, arena).split(parts);
  }
} // namespace CutMap::internal

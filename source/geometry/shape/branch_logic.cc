#include <cutmap/exceptions.h>

#include <geometry/shape/branch_logic.h>

#include <boost/math/constants/constants.hpp>

#include <string>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;
    using Verdict = RegionLogic::Verdict;

    /**
     * Smallest angle between two branches' zero sets, in radians, that makes an edge. Below it they
     * count as parallel.
     */
    constexpr double least_angle = 1e-7;

    /**
     * A circuit's value for given signs of the slots. Gate::Kind::leaf means that it is undecided,
     * and depends on the slots in #depends_on.
     */
    struct Value
    {
      Kind kind;
      Mask depends_on;
    };

    Value
    combined(const Kind gate, const Value &a, const Value &b)
    {
      const Kind deciding = yes_if(gate == Kind::any);
      if (a.kind == deciding || b.kind == deciding)
        return {deciding, 0};
      return {std::max(a.kind, b.kind), a.depends_on | b.depends_on};
    }

    Value
    chosen(const Value &test, const Value &a, const Value &b)
    {
      if (test.kind <= Kind::yes)
        return test.kind == Kind::yes ? a : b;
      if (a.kind == b.kind && a.kind != Kind::leaf)
        return a;
      return {Kind::leaf, test.depends_on | a.depends_on | b.depends_on};
    }

    /** A step across a zero set, given by the slots that are negative before and after it. */
    struct Step
    {
      std::array<Mask, 2> negative;

      /** Equal for steps across parallel zero sets. */
      unsigned int direction = 0;
    };

    /** A circuit's values on both sides of a step. */
    struct Change
    {
      bool
      flips() const
      {
        return sides[0].kind != sides[1].kind &&
               std::max(sides[0].kind, sides[1].kind) <= Kind::yes;
      }

      std::array<Value, 2> sides;

      /** If flips(), the leaf whose zero set causes the change. */
      const Gate *cause;
    };

    Change
    change_of(const Circuit &circuit, const Step &step, const Mask open)
    {
      boost::container::small_vector<Change, 16> stack;
      for (const Gate &gate : circuit)
        {
          const unsigned int n = n_operands(gate.kind);
          if (n == 0)
            {
              const auto value = [&](const Mask negative) -> Value {
                if (gate.kind != Kind::leaf || (open & bit(gate.slot)) != 0)
                  return {gate.kind, gate.kind == Kind::leaf ? bit(gate.slot) : 0};
                return {yes_if(((negative & bit(gate.slot)) != 0) != gate.is_negated), 0};
              };
              stack.push_back({{value(step.negative[0]), value(step.negative[1])}, &gate});
              continue;
            }
          Change *of = &stack[stack.size() - n];
          if (gate.kind == Kind::seam && of[0].flips())
            of[0] = of[1];
          else
            {
              if (!of[0].flips())
                of[0].cause = of[n == 3 && of[0].sides[0].kind == Kind::no ? 2 : 1].cause;
              for (unsigned int side = 0; side < 2; ++side)
                of[0].sides[side] =
                  n == 2 ? combined(gate.kind, of[0].sides[side], of[1].sides[side])
                         : chosen(of[0].sides[side], of[1].sides[side], of[2].sides[side]);
            }
          stack.erase(stack.end() - n + 1, stack.end());
        }
      return stack.back();
    }

    using Steps =
      boost::container::static_vector<Step, std::size_t(2) * Limits::level_sets_in_cell>;

    /** The steps from sector to sector, once around a line. */
    Steps
    steps_around(const Junction &junction, const Mask negative)
    {
      using boost::math::double_constants::pi;
      boost::container::small_vector<double, 8> angles;
      for (Mask rest = junction.slots; rest != 0; rest &= rest - 1)
        {
          const auto [s, t] = junction.gradients[first_of(rest)];
          const double angle = std::fmod(std::atan2(s, -t) + 2 * pi, pi);
          if (std::none_of(angles.begin(), angles.end(), [&](const double known) {
                return std::abs(std::sin(known - angle)) < least_angle;
              }))
            angles.push_back(angle);
        }
      std::sort(angles.begin(), angles.end());

      const auto n = static_cast<unsigned int>(angles.size());
      const auto negative_before = [&](const unsigned int k) {
        const auto angle = [&](const unsigned int i) {
          return angles[i % n] + (i / n % 2 == 0 ? 0 : pi);
        };
        const double next = angle(k);
        const double middle = next - std::fmod(next - angle(k + 2 * n - 1) + 2 * pi, 2 * pi) / 2;
        Mask result = negative & ~junction.slots;
        for (Mask rest = junction.slots; rest != 0; rest &= rest - 1)
          if (const auto [s, t] = junction.gradients[first_of(rest)];
              s * std::cos(middle) + t * std::sin(middle) < 0)
            result |= bit(first_of(rest));
        return result;
      };
      Steps steps;
      for (unsigned int k = 0; k < 2 * n; ++k)
        steps.push_back(
          {{k == 0 ? negative_before(0) : steps.back().negative[1], negative_before(k + 1)},
           k % n});
      return steps;
    }

    /**
     * The steps between all adjacent sides of a tile: across a surface, around a line, or between
     * the octants at a point. A volume gets one step with equal signs before and after.
     */
    Steps
    steps_at(const Signs &signs, const Junction *junction)
    {
      if (signs.codimension < 2)
        {
          const Mask behind = signs.negative | signs.zero;
          return {{{behind, behind ^ (signs.zero | signs.coincident)}}};
        }
      if (signs.codimension == 2)
        return steps_around(*junction, signs.negative);
      Steps steps;
      for (Mask rest = signs.zero; rest != 0; rest &= rest - 1)
        {
          const Mask across = bit(first_of(rest));
          const Mask others = signs.zero ^ across;
          for (const Mask octant : {Mask(0), bit(first_of(others)), others & (others - 1), others})
            steps.push_back(
              {{signs.negative | octant | across, signs.negative | octant}, first_of(rest)});
        }
      return steps;
    }

    /** Finds the signs of the original level sets on one tile, and whether it is in a region. */
    class Reading
    {
    public:
      Reading(const Expansion &expansion,
              const Signs &outer,
              const Signs &on_tile,
              const Junction *junction)
        : tile(on_tile)
      {
        signs.negative = outer.negative;
        signs.positive = outer.positive;
        signs.codimension = tile.codimension;
        const Steps steps = steps_at(tile, junction);
        const Mask open = tile.open & ~(junction != nullptr ? junction->slots : 0);
        for (unsigned int i = 0; i < expansion.n_members; ++i)
          read(expansion.members[i], steps, open);
      }

      /**
       * A "maybe" that depends on no slot means that the answer needs a level set in #undefined.
       */
      Verdict
      verdict(const Region &region, Surfaces &surfaces)
      {
        surfaces.clear();
        if (tile.codimension < 2)
          return by_slot(on_surface_or_volume(region, surfaces));

        // First treat the vanishing level sets as undecided. That shows whether the tile is outside
        // or must be split further, whichever of them are chosen as its surfaces.
        Signs unsure = signs;
        unsure.sides = signs.sides = tile.sides;
        unsure.open |= vanishing;
        const Verdict possible = by_slot(RegionLogic::evaluate(region, unsure));
        if (possible.truth == Truth::no || possible.depends_on != 0)
          return possible;
        const bool is_found =
          tile.codimension == region.codimension() && find_surfaces(region, 0, 0, surfaces);
        return {is_found ? Truth::yes : Truth::no};
      }

      /** Level sets whose formula is undefined on the tile, or beside it. */
      Mask undefined = 0;

    private:
      struct Crossing
      {
        Surface surface;
        unsigned int direction;

        /** Whether the level set is negative before the step. */
        bool starts_negative;
      };

      void
      read(const Expansion::Member &member, const Steps &steps, const Mask open)
      {
        const Mask self = bit(member.level_set);
        const std::size_t first = crossings.size();
        Mask depends_on = 0;
        Kind kind = Kind::no;
        for (const Step &step : steps)
          {
            const Change change = change_of(member.circuit, step, open);
            depends_on |= change.sides[0].depends_on | change.sides[1].depends_on;
            kind = std::max({kind, change.sides[0].kind, change.sides[1].kind});
            if (!change.flips())
              continue;
            const Gate &leaf = *change.cause;
            const bool starts_negative = change.sides[0].kind == Kind::yes;
            const bool is_reversed = starts_negative != ((step.negative[0] & bit(leaf.slot)) != 0);
            crossings.push_back({{leaf.slot, member.level_set, leaf.surface_id, is_reversed},
                                 step.direction,
                                 starts_negative});
          }

        if (kind == Kind::leaf || (kind == Kind::undefined && crossings.size() == first))
          {
            crossings.erase(crossings.nth(first), crossings.end());
            signs.open |= self;
            undefined |= kind == Kind::undefined ? self : 0;
            dependencies.emplace_back(self, depends_on);
          }
        else if (crossings.size() > first)
          {
            vanishing |= self;
            std::sort(
              crossings.nth(first), crossings.end(), [](const Crossing &a, const Crossing &b) {
                return a.surface.slot < b.surface.slot;
              });
          }
        else
          (kind == Kind::yes ? signs.negative : signs.positive) |= self;
      }

      Verdict
      by_slot(Verdict verdict)
      {
        const Mask level_sets = std::exchange(verdict.depends_on, 0);
        undefined &= level_sets;
        for (const auto &[level_set, slots] : dependencies)
          verdict.depends_on |= (level_sets & level_set) != 0 ? slots : 0;
        return verdict;
      }

      Verdict
      on_surface_or_volume(const Region &region, Surfaces &surfaces)
      {
        if (!crossings.empty())
          {
            // The first level set owns the surface, and the others coincide with it.
            const Crossing &first = crossings.front();
            signs.zero = bit(first.surface.level_set);
            signs.coincident = vanishing & ~signs.zero;
            for (auto other = crossings.begin() + 1; other != crossings.end(); ++other)
              (other->starts_negative == first.starts_negative ? signs.negative : signs.positive) |=
                bit(other->surface.level_set);
            surfaces.push_back({first_of(tile.zero),
                                first.surface.level_set,
                                first.surface.surface_id,
                                !first.starts_negative});

            // A surface in a box's face belongs to the box inside the shape, which may be the
            // slot's positive side. The owner of a line is decided by the slots' signs alone.
            signs.sides = tile.sides;
            if (!first.starts_negative && tile.sides != Sides::both && region.codimension() == 1)
              signs.sides = tile.sides == Sides::negative ? Sides::positive : Sides::negative;
          }
        return RegionLogic::evaluate(region, signs);
      }

      /**
       * Searches the crossings from @p next on for surfaces that put the tile in the region: one
       * per codimension, and no two parallel. @p directions holds those that are already taken.
       */
      bool
      find_surfaces(const Region &region,
                    const std::size_t next,
                    const Mask directions,
                    Surfaces &surfaces) const
      {
        if (surfaces.size() == tile.codimension)
          {
            Signs choice = signs;
            for (const Surface &surface : surfaces)
              {
                if ((choice.edge & bit(surface.level_set)) != 0)
                  return false;
                choice.edge |= choice.zero & bit(surface.level_set);
                choice.zero |= bit(surface.level_set);
              }
            choice.coincident = vanishing & ~choice.zero;
            choice.negative |= choice.coincident;
            return RegionLogic::evaluate(region, choice).truth == Truth::yes;
          }
        for (std::size_t i = next; i < crossings.size(); ++i)
          if ((directions & bit(crossings[i].direction)) == 0)
            {
              surfaces.push_back(crossings[i].surface);
              if (find_surfaces(region, i + 1, directions | bit(crossings[i].direction), surfaces))
                return true;
              surfaces.pop_back();
            }
        return false;
      }

      /** The signs of the slots. */
      const Signs &tile;

      /** The signs of the original level sets. read() enters none for those in #vanishing. */
      Signs signs;
      Mask vanishing = 0;

      /** The steps across which a level set changes sign, sorted by slot. */
      boost::container::small_vector<Crossing, 8> crossings;

      /** Each undecided level set, with the slots that its sign depends on. */
      boost::container::static_vector<std::pair<Mask, Mask>, Limits::level_sets_in_cell>
        dependencies;
    };

    Signs
    beyond_face(Signs signs)
    {
      signs.negative ^= signs.two_sided;
      signs.positive ^= signs.two_sided;
      return signs;
    }
  } // namespace

  RegionLogic::Verdict
  BranchLogic::evaluate(const Region &region,
                        const Signs &signs,
                        const Junction *junction,
                        Surfaces &surfaces) const
  {
    const auto is_undefined = [](const Verdict &verdict) {
      return verdict.truth == Truth::maybe && verdict.depends_on == 0;
    };
    Reading reading(expansion, outer, signs, junction);
    Verdict here = reading.verdict(region, surfaces);
    if (is_undefined(here) && signs.codimension == 0 && !is_lenient)
      throw InvalidInput("level set " + std::to_string(first_of(reading.undefined)) +
                         " is not finite in a part of the region, where its formula is undefined");
    if (is_undefined(here) || here.truth == Truth::no)
      return {};

    if ((signs.two_sided | outer.two_sided) != 0)
      {
        Surfaces unused;
        const Signs other_side = beyond_face(signs);
        const Verdict beyond =
          Reading(expansion, beyond_face(outer), other_side, junction).verdict(region, unused);
        if (beyond.truth == Truth::no)
          return {};
        here.depends_on |= beyond.depends_on;
        here.truth = here.depends_on != 0 ? Truth::maybe : here.truth;
      }
    return here;
  }
} // namespace CutMap::internal

#include <cutmap/exceptions.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <geometry/region/region_logic.h>

#include <algorithm>
#include <string>

namespace CutMap
{
  namespace
  {
    void
    require_same_kind(const Region &a, const Region &b, const char *operation)
    {
      if (a.codimension() != b.codimension())
        throw InvalidInput(std::string("the ") + operation +
                           " of regions of different dimension: one has " +
                           std::to_string(a.codimension()) + " zero signs, the other " +
                           std::to_string(b.codimension()));
    }
  } // namespace

  Region::Region(const std::initializer_list<Sign> signs)
    : Region(signs.begin(), signs.size())
  {
  }

  Region::Region(const std::vector<Sign> &signs)
    : Region(signs.data(), signs.size())
  {
  }

  Region::Region(const Sign *signs, const std::size_t n_signs)
    : length(static_cast<unsigned int>(n_signs))
  {
    if (n_signs == 0)
      throw InvalidInput("a region needs one sign for each level set, but has none");
    if (n_signs > Limits::level_sets)
      throw LimitExceeded("a region has " + std::to_string(n_signs) + " signs; the limit is " +
                          std::to_string(Limits::level_sets) + " level sets");
    for (unsigned int i = 0; i < length; ++i)
      {
        const std::uint64_t bit = std::uint64_t(1) << i;
        root.negative |= signs[i] == Sign::negative ? bit : 0;
        root.positive |= signs[i] == Sign::positive ? bit : 0;
        root.zero |= signs[i] == Sign::zero || signs[i] == Sign::edge ? bit : 0;
        root.edge |= signs[i] == Sign::edge ? bit : 0;
      }
    root.codimension = internal::count(root.zero) + internal::count(root.edge);
  }

  Region::Region(const Operation operation, const Region &a, const Region &b)
    : operands(a.operands)
    , length(a.length)
    , depth(std::max(a.depth, b.depth) + 1)
  {
    if (a.length != b.length)
      throw InvalidInput("regions of different length cannot be combined: one has " +
                         std::to_string(a.length) + " signs, the other " +
                         std::to_string(b.length));
    operands.push_back(a.root);
    operands.insert(operands.end(), b.operands.begin(), b.operands.end());
    operands.push_back(b.root);
    root.operation = operation;
    // An operation's masks are the unions of its operands', so they tell which level sets it uses.
    root.negative = a.root.negative | b.root.negative;
    root.zero = a.root.zero | b.root.zero;
    root.positive = a.root.positive | b.root.positive;
    root.codimension = std::max(a.codimension(), b.codimension());
    root.n_nodes = a.root.n_nodes + b.root.n_nodes + 1;
    if (depth > Limits::region_depth)
      throw LimitExceeded("a region chains more than " + std::to_string(Limits::region_depth) +
                          " operations, which is the limit");
  }

  unsigned int
  Region::n_level_sets() const
  {
    return length;
  }

  unsigned int
  Region::codimension() const
  {
    return root.codimension;
  }

  bool
  Region::operator==(const Region &other) const
  {
    return internal::RegionLogic::are_equal(*this, other);
  }

  bool
  Region::operator!=(const Region &other) const
  {
    return !(*this == other);
  }

  Region
  operator|(const Region &a, const Region &b)
  {
    require_same_kind(a, b, "union");
    return {Region::Operation::unite, a, b};
  }

  Region
  operator&(const Region &a, const Region &b)
  {
    if (a.codimension() > 0 && b.codimension() > 0)
      require_same_kind(a, b, "intersection");
    return {Region::Operation::intersect, a, b};
  }

  Region
  operator-(const Region &a, const Region &b)
  {
    if (b.codimension() > 0)
      require_same_kind(a, b, "difference");
    return {Region::Operation::subtract, a, b};
  }

  Region
  boundary(const Region &volume)
  {
    if (volume.codimension() != 0)
      throw InvalidInput("boundary() needs a volume, but the region has a zero sign");
    Region result = volume;
    result.operands.push_back(volume.root);
    result.root.operation = Region::Operation::bound;
    result.root.codimension = 1;
    result.root.n_nodes = volume.root.n_nodes + 1;
    return result;
  }
} // namespace CutMap

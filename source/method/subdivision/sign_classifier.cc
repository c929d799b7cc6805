#include <method/subdivision/sign_classifier.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    bool
    is_negative(const CellSign sign)
    {
      return sign == CellSign::negative || sign == CellSign::negative_touching;
    }

    CellSign
    join(const CellSign a, const CellSign b)
    {
      if (a == CellSign::unknown || a == b)
        return b;
      if (b == CellSign::cut || is_negative(a) != is_negative(b))
        return CellSign::cut;
      return is_negative(a) ? CellSign::negative_touching : CellSign::positive_touching;
    }
  } // namespace

  CellSign
  SignClassifier::classify(CellLevelSets &level_sets, const unsigned int level_set, const int face)
  {
    arena.clear();
    sign = CellSign::unknown;
    BoxNode root(level_sets, face, arena);
    root.wants_fields = false;
    Task whole{&root, {}};
    whole.signs.open = bit(level_set);
    if (!solve(whole))
      walk.subdivide(whole, *this);
    assert(sign != CellSign::unknown);
    return sign;
  }

  bool
  SignClassifier::solve(Task &task)
  {
    if (sign == CellSign::cut)
      return true;
    const Fit &fit = task.node->fit(first_of(task.signs.open));
    if (fit.sign == CellSign::unknown)
      {
        task.plan = &task.node->plan(task.signs.open);
        return false;
      }
    sign = join(sign, fit.holds_face ? CellSign::cut : fit.sign);
    return true;
  }

  void
  SignClassifier::fall_back(const Task & /*task*/)
  {
    sign = CellSign::cut;
  }
} // namespace CutMap::internal

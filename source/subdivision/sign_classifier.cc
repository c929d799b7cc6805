#include <level_set/fit.h>
#include <subdivision/sign_classifier.h>

namespace CutMap::internal
{
  namespace
  {
    /** These bound the work on one cell, and so the depth of the recursion. */
    constexpr unsigned int max_cuts = 256;
    constexpr unsigned int max_kinks = 256;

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
    cuts_left = max_cuts;
    kinks_left = max_kinks;
    return classify({level_sets, level_set, Box(), face, false});
  }

  CellSign
  SignClassifier::classify(const FitRequest &request)
  {
    const Arena::Scope scope(arena);
    const Fit whole = fit(request, arena);
    if (whole.sign != CellSign::unknown)
      return whole.holds_face ? CellSign::cut : whole.sign;
    if (!whole.bisection.at_joint)
      {
        unsigned int &left = whole.bisection.at_kink ? kinks_left : cuts_left;
        if (left == 0 || !whole.bisection.divides(request.box))
          return CellSign::cut;
        --left;
      }

    CellSign sign = CellSign::unknown;
    for (unsigned int side = 0; side < 2 && sign != CellSign::cut; ++side)
      if (!whole.bisection.loses_face(side, request.face))
        sign = join(sign, classify(request.part(whole.bisection, side)));
    return sign;
  }
} // namespace CutMap::internal

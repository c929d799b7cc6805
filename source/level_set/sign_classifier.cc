#include <level_set/fit.h>
#include <level_set/sign_classifier.h>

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
    unsigned int budget = 256;
    return classify({level_sets, level_set, Box(), face, false}, budget);
  }

  CellSign
  SignClassifier::classify(const FitRequest &request, unsigned int &budget)
  {
    Fit whole;
    {
      const Arena::Scope scope(arena);
      whole = fit(request, arena);
    }
    if (whole.sign != CellSign::unknown)
      return whole.holds_face ? CellSign::cut : whole.sign;
    if (budget == 0)
      return CellSign::cut;
    if (!whole.bisection.at_kink)
      --budget;

    CellSign sign = CellSign::unknown;
    for (unsigned int side = 0; side < 2 && sign != CellSign::cut; ++side)
      if (!whole.bisection.loses_face(side, request.face))
        sign = join(sign, classify(request.part(whole.bisection, side), budget));
    return sign;
  }
} // namespace CutMap::internal

#ifndef CUTMAP_EXCEPTIONS_H
#define CUTMAP_EXCEPTIONS_H

#include <stdexcept>

namespace CutMap
{
  /**
   * The base class of CutMap's exceptions, which are thrown in both Release and Debug mode. The
   * message names the cause, and the cell if there is one. The object that threw stays usable.
   */
  class Error : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** Thrown for an argument, a vector or a level set value that CutMap cannot work with. */
  class InvalidInput : public Error
  {
  public:
    using Error::Error;
  };

  /** Thrown if a request exceeds one of the Limits, or CutSpace::max_phases. */
  class LimitExceeded : public Error
  {
  public:
    using Error::Error;
  };

  /** Thrown for a rule of lower order than promised, if Options::throw_on_fallback is set. */
  class LowOrderResult : public Error
  {
  public:
    using Error::Error;
  };
} // namespace CutMap

#endif

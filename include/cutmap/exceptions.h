#ifndef CUTMAP_EXCEPTIONS_H
#define CUTMAP_EXCEPTIONS_H

#include <stdexcept>

namespace CutMap
{
  /**
   * Base of all that CutMap throws, in Release as in Debug. The message names the cause, and the
   * cell where there is one. The object that threw stays usable.
   */
  class Error : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** An argument, a vector or a level set's value that CutMap cannot work with. */
  class InvalidInput : public Error
  {
  public:
    using Error::Error;
  };

  /** A request past one of the limits in `<cutmap/options.h>`. */
  class LimitExceeded : public Error
  {
  public:
    using Error::Error;
  };

  /** A rule of lower order than promised, thrown if Options::throw_on_fallback is set. */
  class LowOrderResult : public Error
  {
  public:
    using Error::Error;
  };
} // namespace CutMap

#endif

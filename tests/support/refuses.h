#ifndef CUTMAP_TESTS_SUPPORT_REFUSES_H
#define CUTMAP_TESTS_SUPPORT_REFUSES_H

#include <cutmap/exceptions.h>

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <vector>

namespace CutMap::testing
{
  /** Whether the action throws this kind of error, with all these words in its message. */
  template <typename Exception = InvalidInput>
  ::testing::AssertionResult
  refuses(const std::function<void()> &action, const std::vector<std::string> &words)
  {
    try
      {
        action();
      }
    catch (const Exception &error)
      {
        for (const std::string &word : words)
          if (std::string(error.what()).find(word) == std::string::npos)
            return ::testing::AssertionFailure() << "no '" << word << "' in: " << error.what();
        return ::testing::AssertionSuccess();
      }
    return ::testing::AssertionFailure() << "nothing was thrown";
  }
} // namespace CutMap::testing

#endif

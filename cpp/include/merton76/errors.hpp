#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include <merton76/api.hpp>
#include <merton76/settings.hpp>

namespace merton76 {

/// Bad input: "<argument> must be <requirement>, got <value> at index <i>. <Advice>"
class MERTON76_API InvalidArgument : public std::invalid_argument {
  public:
    struct Details {
        std::string argument{};
        std::string requirement{};
        std::string value{};
        /// The position among the argument's own values, or the row where several arguments are at
        /// fault together, as in "jump_freq × expiry".
        std::optional<std::size_t> index{};
        std::string advice{};
        /// The index is a position in a list that all rows share, such as the dividends.
        bool is_in_shared_list = false;
    };

    explicit InvalidArgument(Details details);

    [[nodiscard]] const Details& details() const noexcept { return *details_; }

    /// The message with `place`, such as "on line 7", in the stead of "at index <i>".
    [[nodiscard]] std::string message_at(const std::string& place) const;

  private:
    std::shared_ptr<const Details> details_;
};

/// A tolerance was missed and Settings::on_missed_tolerance was not set. A batch's outputs are
/// complete when this is thrown.
class MERTON76_API AccuracyError : public std::runtime_error {
  public:
    explicit AccuracyError(MissedTolerance missed);

    [[nodiscard]] const MissedTolerance& missed() const noexcept { return *missed_; }

  private:
    std::shared_ptr<const MissedTolerance> missed_;
};

/// Settings::should_stop asked for the end of the call.
class MERTON76_API Interrupted : public std::runtime_error {
  public:
    Interrupted();
};

}  // namespace merton76

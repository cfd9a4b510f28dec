#pragma once

#include <algorithm>
#include <concepts>
#include <stdexcept>
#include <variant>
#include <vector>

namespace merton76::detail {

/// What a date can do to the value. Each takes v from just after it to just before it.
namespace action {

/// v becomes the greater of itself and the payoff.
struct Exercise {};

/// v becomes the rebate where the barrier is hit.
struct CheckBarrier {};

/// The spot joins the running sum or extreme, on which v depends too.
struct Fixing {
    int count;  ///< 1, unless fixings differ only by rounding
};

/// v(z) becomes v(z − cash).
struct Dividend {
    double cash;  ///< over the strike
};

/// v(z) becomes E[v(zY)], for a lognormal Y of mean 1.
struct Earnings {
    double variance;  ///< of ln Y
};

}  // namespace action

using Action = std::variant<action::Exercise, action::CheckBarrier, action::Fixing,
                            action::Dividend, action::Earnings>;

template <class Kind>
bool is(const Action& action) {
    return std::holds_alternative<Kind>(action);
}

/// Calls visitor(action). A solver implements only the actions of the rows that it accepts, so a
/// new action is no change to the others.
template <class Visitor>
void apply_action(const Action& action, Visitor& visitor) {
    const auto call = [&]<class Kind>(const Kind& each) {
        if constexpr (std::invocable<Visitor&, const Kind&>) {
            visitor(each);
        } else {
            throw std::logic_error{"A solver accepted a row whose dates it cannot pass."};
        }
    };
    std::visit(call, action);
}

/// A date after which, in τ, the value is not smooth in time. One with no actions marks a change of
/// coefficients or of the right to exercise.
struct Event {
    double tau;
    std::vector<Action> actions{};  ///< going back in time, in the order that problem_for() gives

    /// Calls visitor(action) for each in turn.
    template <class Visitor>
    void apply(Visitor&& visitor) const {  // NOLINT(cppcoreguidelines-missing-std-forward)
        for (const Action& each : actions) apply_action(each, visitor);
    }

    template <class Kind>
    [[nodiscard]] bool has() const {
        return std::ranges::any_of(actions, is<Kind>);
    }

    [[nodiscard]] int fixings() const {
        const auto* found = find<action::Fixing>();
        return found != nullptr ? found->count : 0;
    }

    [[nodiscard]] double dividend() const {
        const auto* found = find<action::Dividend>();
        return found != nullptr ? found->cash : 0;
    }

    [[nodiscard]] double earnings_variance() const {
        const auto* found = find<action::Earnings>();
        return found != nullptr ? found->variance : 0;
    }

  private:
    template <class Kind>
    [[nodiscard]] const Kind* find() const {
        for (const Action& each : actions) {
            if (const Kind* found = std::get_if<Kind>(&each)) return found;
        }
        return nullptr;
    }
};

/// A visitor made of one function for each kind of action.
template <class... Functions>
struct Overloaded : Functions... {
    using Functions::operator()...;
};
template <class... Functions>
Overloaded(Functions...) -> Overloaded<Functions...>;

}  // namespace merton76::detail

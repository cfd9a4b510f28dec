#include "front/fixing_checks.hpp"

#include <algorithm>
#include <string>

#include <merton76/pricing.hpp>

namespace merton76 {
namespace detail {

void take_fixings(const Batch& batch, Rows& rows, Timeline& timeline) {
    const Fixings& fixings = batch.fixings;
    if (has_fixings(batch.payoff)) {
        check(fixings);
    } else if (const auto count = fixings.times.size() + fixings.past.size(); count > 0) {
        throw InvalidArgument{
            {"fixings", "empty but for an Asian or a lookback", std::to_string(count)}};
    }
    if (!is_path_dependent(batch.payoff)) return;

    const std::string for_payoff =
        has_fixings(batch.payoff) ? " for an Asian or a lookback" : " for a variance swap";
    if (!timeline.is_european()) {
        const bool is_american = std::holds_alternative<American>(batch.exercise);
        throw InvalidArgument{{"exercise",
                               "European" + for_payoff,
                               is_american ? "American" : "Bermudan",
                               {},
                               "It is not priced with early exercise."}};
    }
    if (batch.barrier)
        throw InvalidArgument{
            {"barrier", "absent" + for_payoff, "one", {}, "The two are not priced together."}};
    timeline.fixings = fixings;
    if (!has_floating_strike(batch.payoff)) return;
    const auto strikes = batch.strike.values();
    if (const auto given = std::ranges::find_if(strikes, [](double x) { return x != 0; });
        given != strikes.end())
        throw InvalidArgument{{"strike", "left at 0 when it is floating", to_text(*given)}};
    rows.strike = rows.spot;  // which is then the measure of tol
}

std::optional<InvalidArgument> variance_swap_fault(const Row& row,
                                                   std::optional<std::size_t> index) {
    constexpr Domain strike{"a variance swap's strike", 0, 9, true,
                            "It is a variance: for a vol of 20%, give 0.04."};
    constexpr Domain expiry{"a variance swap's expiry", 0, domains::largest, true,
                            "With no time left there is no variance a year."};
    if (row.payoff.type != PayoffType::variance_swap) return {};
    if (!strike.contains(row.payoff.strike)) return strike.refusal(row.payoff.strike, index);
    if (!expiry.contains(row.expiry)) return expiry.refusal(row.expiry, index);
    if (row.payoff.kind == Kind::call) return {};
    return InvalidArgument{{"a variance swap's kind", "call", "put", index,
                            "It is no option: a seller holds a negative quantity."}};
}

}  // namespace detail

void check(const Fixings& fixings) {
    using namespace detail;
    if (fixings.times.empty() && fixings.past.empty())
        throw InvalidArgument{{"the number of fixings",
                               "at least 1",
                               "0",
                               {},
                               "Give their times, or past fixings, or both."}};
    check_count("the number of fixing times", fixings.times.size(), 0, most_dates,
                "That is every day of 27 years.");
    Domain times = fixing_time.as_list("fixing times");
    times.advice =
        "They are years from today. Give a fixing that has passed by its value, in past.";
    check_ascending(times, fixings.times);
    domains::spot.as_list("a past fixing").check_all(fixings.past);
}

}  // namespace merton76

#include "core/domain.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <functional>

namespace merton76::detail {
namespace {

template <class... Format>
std::string characters(double value, Format... format) {
    if (std::isnan(value)) return "nan";
    std::array<char, 40> buffer{};
    return {buffer.data(),
            std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format...).ptr};
}

bool is_written_in_full(double value) {
    return value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e16);
}

std::string shortest(double value) {
    return is_written_in_full(value) ? characters(value, std::chars_format::fixed)
                                     : characters(value, std::chars_format::scientific);
}

}  // namespace

std::string to_text(double value) {
    const bool is_whole = is_written_in_full(value) && value == std::floor(value);
    return shortest(value) + (is_whole ? ".0" : "");
}

std::string to_rough_text(double value) { return characters(value, std::chars_format::general, 3); }

InvalidArgument Domain::refusal(double value, std::optional<std::size_t> index) const {
    std::string requirement;
    if (!std::isfinite(value)) {
        requirement = "finite";
    } else if (value > highest) {
        requirement = "at most " + shortest(highest);
    } else if (value <= 0 && lowest > 0) {
        requirement = "greater than 0";
    } else {
        requirement = (excludes_lowest ? "greater than " : "at least ") + shortest(lowest);
    }
    return InvalidArgument{{name, requirement, to_text(value), index,
                            std::isfinite(value) ? advice : "", is_in_shared_list}};
}

Interval Domain::check_all(std::span<const double> values) const {
    // One pass without branches, on independent chains. 0 × value is NaN unless value is finite.
    constexpr std::size_t chains = 4;
    std::array<Interval, chains> ranges{};
    std::array<double, chains> zeros{};
    const auto take = [&](std::size_t chain, double value) {
        ranges[chain].include(value);
        zeros[chain] += 0 * value;
    };
    std::size_t i = 0;
    for (; i + chains <= values.size(); i += chains) {
        for (std::size_t chain = 0; chain < chains; ++chain) take(chain, values[i + chain]);
    }
    for (; i < values.size(); ++i) take(0, values[i]);

    Interval range;
    bool all_finite = true;
    for (std::size_t chain = 0; chain < chains; ++chain) {
        range = {std::min(range.low, ranges[chain].low), std::max(range.high, ranges[chain].high)};
        all_finite = all_finite && zeros[chain] == 0;
    }
    if (all_finite && contains(range.low) && contains(range.high)) return range;
    for (i = 0; i < values.size(); ++i) {
        check(values[i], values.size() > 1 ? std::optional{i} : std::nullopt);
    }
    return range;
}

void check_ascending(const Domain& list, std::span<const double> values) {
    list.check_all(values);
    const auto last_good = std::ranges::adjacent_find(values, std::greater_equal{});
    if (last_good == values.end()) return;
    throw InvalidArgument{{list.name, "ascending",
                           to_text(last_good[1]) + " after " + to_text(*last_good),
                           last_good - values.begin() + 1, "", true}};
}

void check_ascending_times(std::span<const double> times) {
    check_count("the number of times", times.size(), 1, most_times);
    check_ascending({"times", 0, domains::expiry.highest, true, domains::is_in_years, true}, times);
}

void check_one_for_each_time(const char* name, std::size_t length, std::size_t times,
                             const char* otherwise) {
    if (length == times) return;
    throw InvalidArgument{
        {name, std::string{otherwise} + "of the same length as times, " + std::to_string(times),
         "a length of " + std::to_string(length)}};
}

void check_count(const char* name, std::size_t count, std::size_t lowest, std::size_t highest,
                 const char* advice) {
    if (count >= lowest && count <= highest) return;
    const std::string requirement = count < lowest ? "at least " + std::to_string(lowest)
                                                   : "at most " + std::to_string(highest);
    throw InvalidArgument{{name, requirement, std::to_string(count), {}, advice}};
}

}  // namespace merton76::detail

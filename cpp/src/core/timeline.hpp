#pragma once

#include <span>
#include <vector>

#include <merton76/contract.hpp>
#include <merton76/greeks.hpp>

#include "core/row.hpp"

namespace merton76::detail {

/// Dates closer than this fraction of the expiry are one date: a few hundred roundings of a double.
inline constexpr double same_date = 1e-13;

/// The dates that the rows of a batch share, in order.
class Timeline {
  public:
    Timeline(Exercise exercise, std::span<const Dividend> dividends);

    /// The same with exercise at expiry only.
    [[nodiscard]] Timeline as_european() const;

    /// Those that count for this expiry: 0 < time ≤ expiry.
    [[nodiscard]] std::span<const Dividend> dividends_by(double expiry) const;
    [[nodiscard]] bool pays_by(double expiry) const { return !dividends_by(expiry).empty(); }

    [[nodiscard]] const Exercise& exercise() const { return exercise_; }
    [[nodiscard]] bool is_european() const { return std::holds_alternative<European>(exercise_); }
    [[nodiscard]] bool allows_exercise_today() const;

    /// Whether today is one of a Bermudan's dates. No solve includes that one.
    [[nodiscard]] bool has_date_today() const;

    /// Whether exercise before expiry is allowed and could ever be worth more than waiting.
    [[nodiscard]] bool early_exercise_can_pay(const Row& row) const;

    /// Raises a result to the payoff, if the holder may have that now.
    void exercise_today_if_better(Greeks& result, const Row& row) const;

    /// Whether nothing up to this expiry depends on the date. The time levels of one solve are
    /// then the values of all shorter options.
    [[nodiscard]] bool is_time_homogeneous(double expiry) const;

    [[nodiscard]] Discounts discounts(const Row& row) const;

    /// The greatest of any date from today to the row's expiry.
    [[nodiscard]] Discounts greatest_discounts(const Row& row) const;

  private:
    Exercise exercise_;
    std::vector<Dividend> dividends_;
};

}  // namespace merton76::detail

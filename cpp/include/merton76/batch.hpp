#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <merton76/any_model.hpp>
#include <merton76/contract.hpp>

namespace merton76 {

/// One argument for every row of a batch: a single value, or a view of the caller's values.
///
/// Row i reads values[(i / repeat) % values.size()], so a surface needs no copies: with strikes
/// running fastest, `.strike = strikes, .expiry = {expiries, strikes.size()}`.
template <class T>
class Column {
  public:
    Column(T value = {}) : value_{value} {}

    template <std::convertible_to<std::span<const T>> Values>
    Column(const Values& values, std::size_t repeat = 1)
        : view_{values}, repeat_{repeat}, is_view_{true} {}

    /// A view of a temporary vector would dangle.
    Column(std::vector<T>&&, std::size_t = 1) = delete;

    [[nodiscard]] std::span<const T> values() const {
        return is_view_ ? view_ : std::span{&value_, 1};
    }
    [[nodiscard]] std::size_t repeat() const { return repeat_; }

    /// The position in values() that `row` reads.
    [[nodiscard]] std::size_t position(std::size_t row) const {
        return values().size() == 1 ? 0 : row / repeat_ % view_.size();
    }
    [[nodiscard]] T operator[](std::size_t row) const { return values()[position(row)]; }

  private:
    T value_{};  // NOLINT(bugprone-invalid-enum-default-initialization): unread in a view
    std::span<const T> view_;
    std::size_t repeat_ = 1;
    bool is_view_ = false;
};

/// A barrier whose levels and rebate may differ by row.
using BarrierColumns = BasicBarrier<Column<double>>;

/// Options in columns. What is not a Column, such as the exercise, is shared by all rows.
struct Batch {
    std::size_t size = 1;
    Column<double> sigma{};
    Column<double> mean_jump{};
    Column<double> jump_vol{};
    Column<double> jump_freq{};
    Column<Kind> kind{Kind::call};
    Column<double> spot{};
    Column<double> strike{};
    Column<double> expiry{};
    Column<double> rate{};
    Column<double> dividend_yield{};
    Exercise exercise{};
    std::vector<Dividend> dividends{};
    /// Each takes the place of its flat rate, which must then be left at 0.
    std::optional<Curve> rate_curve{};
    std::optional<Curve> dividend_yield_curve{};
    /// One model for all rows. It takes the place of the four parameters, which must be left at 0.
    std::optional<AnyModel> model{};
    PayoffType payoff = PayoffType::vanilla;
    std::optional<BarrierColumns> barrier{};
    Fixings fixings{};
};

}  // namespace merton76

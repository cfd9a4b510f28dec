#include "methods/pide/fourier/stages.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace merton76::detail::fourier {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();

struct RatePeriod {
    Rates rates;
    double from;
    double to;
};

/// Whether the carry r − qz changes so much at a pillar that the boundary may be discontinuous.
bool is_leap(Rates before, Rates after) {
    constexpr double share = 0.3;
    constexpr double least = 1e-3;
    const double rate = std::max(before.rate, after.rate);
    const double z =
        std::min(1.0, rate / std::max({before.dividend_yield, after.dividend_yield, least}));
    const double change = std::abs(after.rate - before.rate) +
                          z * std::abs(after.dividend_yield - before.dividend_yield);
    return before.rate > 0 && after.rate > 0 && change > std::max(share * rate, least);
}

class StageMaker {
  public:
    StageMaker(const Problem& problem, const Window& window, double tol)
        : problem_{problem}, window_{window}, tol_{tol} {}

    Stages make() && {
        // A yield makes a boundary at z = r/q. Large dividends may take a spot down to it, below
        // the window, and a rate that changes sign makes it leap.
        const RateSummary& rates = problem_.rates;
        const bool falls_far = window_.dividends > std::exp(window_.queries.low) / 4;
        const bool changes_sign = window_.has_boundary && rates.rate.low < 0 && rates.rate.high > 0;
        if (rates.yield.high > 0 && (falls_far || changes_sign)) is_declined_ = true;
        for (std::size_t span = 0; span < problem_.events.size(); ++span) {
            begin_with(problem_.events[span], span);
            fill_span(span);
        }
        return {std::move(stages_), error_, is_declined_};
    }

  private:
    /// A stage's date has its exercise before its dividend, and its earnings come after both. So
    /// an exercise that follows earnings begins another stage.
    void begin_with(const Event& event, std::size_t span) {
        const Payoff& payoff = problem_.payoff;
        Stage stage{.span = span, .from = event.tau, .to = event.tau};
        Date date;
        if (std::exchange(exercises_on_next_date_, false)) date.exercise = Payoff::line;
        bool takes_dividend = false;
        event.apply(Overloaded{
            [&](action::Exercise) {
                takes_dividend = date.dividend > 0;
                if (stage.earnings_variance == 0)
                    date.exercise = payoff.before_dividend(Payoff::line, -date.dividend);
            },
            [&](action::Dividend dividend) { date.dividend = dividend.cash; },
            [&](action::Earnings earnings) { stage.earnings_variance = earnings.variance; },
            [&](const auto&) { is_declined_ = true; }});
        const bool has_earnings = stage.earnings_variance > 0;
        if (span == 0 || date.dividend > 0 || event.has<action::Exercise>()) stage.date = date;
        stages_.push_back(stage);
        if (takes_dividend && has_earnings)
            stages_.push_back({Date{Payoff::line}, 0, span, event.tau, event.tau});
        if (date.dividend > 0 || has_earnings) has_contact_ = takes_dividend;

        // A call that is held deep in the money, as a negative yield makes it, and is exercised for
        // a dividend, has two boundaries. One whose dividend is about its strike has none.
        if (takes_dividend &&
            ((window_.has_boundary && deep_.intercept > 1) || event.dividend() > 0.5))
            is_declined_ = true;
        if (!takes_dividend) deep_ = payoff.before_dividend(deep_, event.dividend());
    }

    void fill_span(std::size_t span) {
        const double start = problem_.events[span].tau;
        const double end = start + problem_.span_after(span);
        const Rates rates = problem_.rates_over(start, end);
        const bool is_open = window_.has_boundary && problem_.is_american_after(span) &&
                             problem_.payoff.carry_favours_exercise(problem_.payoff.for_z(rates));
        std::vector<RatePeriod> periods;
        if (is_open) {
            problem_.for_each_rate_period(span, [&](Rates each, double from, double to) {
                periods.push_back({each, from, to});
            });
            std::ranges::reverse(periods);
        }
        double returns = is_open ? std::max(start, end_of_waiting(periods, span)) : never;
        if (returns > start && returns < end && puts_off_to_next_date(end - returns, span))
            returns = end;
        if (returns > start) {
            // Where S ≤ D a put is worth K after the dividend, so it is exercised all the same.
            Stage& waiting = stages_.back();
            waiting.to = std::min(returns, end);
            if (is_open && window_.chance_paid_out > 0) {
                exercise_in(waiting, window_.chance_paid_out);
                waiting.ends_in_leap = returns < end;
            }
            has_contact_ = false;
            deep_.intercept *= std::exp(-rates.rate * (end - start));
            deep_.slope *= std::exp(-rates.dividend_yield * (end - start));
            if (exercises_on_next_date_) deep_ = Payoff::line;
            if (returns >= end) return;
            stages_.push_back({.span = span, .from = returns, .to = returns});
        }
        deep_ = Payoff::line;
        if (has_contact_ && last_rates_ && is_leap(*last_rates_, periods.front().rates))
            is_declined_ = true;
        for (std::size_t i = 1; i < periods.size(); ++i) {
            const double tau = periods[i].from;
            if (std::min(tau - returns, end - tau) <= same_date * problem_.expiry) continue;
            if (is_leap(periods[i - 1].rates, periods[i].rates)) is_declined_ = true;
            if (!needs_restart(periods[i - 1].rates, periods[i].rates, (end - returns) / 8,
                               problem_.expiry - tau))
                continue;
            stages_.back().to = tau;
            exercise_in(stages_.back(), 1);
            stages_.push_back({.span = span, .from = tau, .to = tau});
        }
        stages_.back().to = end;
        exercise_in(stages_.back(), 1);
        last_rates_ = periods.back().rates;
    }

    /// A stage needs modes in proportion to 1/√length. So if exercise pays only for a moment after
    /// a dividend, it is offered once, on that date. That loses the interest on paths that reach
    /// the boundary within the moment, mostly by a jump.
    bool puts_off_to_next_date(double moment, std::size_t span) {
        const auto& events = problem_.events;
        if (span + 1 == events.size() || events[span + 1].dividend() == 0 ||
            events[span + 1].has<action::Exercise>() || window_.chance_paid_out > 0 ||
            problem_.rates.yield.low < 0)
            return false;
        const double crossing_rate =
            problem_.coefficients_after(span).model.jump_freq + 0.3 / problem_.span_after(span);
        const double lost = problem_.rates.rate.high * crossing_rate * moment * moment / 2;
        exercises_on_next_date_ = lost * static_cast<double>(events.size()) < tol_ / 10;
        if (exercises_on_next_date_) error_ += lost;
        return exercises_on_next_date_;
    }

    void exercise_in(Stage& stage, double weight) {
        stage.exercising =
            std::exchange(has_contact_, true) ? Exercising::goes_on : Exercising::returns;
        stage.weight = weight;
    }

    /// Going back from a dividend, or from a spell of negative rates, a put deep in the money waits
    /// until the interest on the strike outweighs the gain. Returns the τ at which early exercise
    /// resumes, or `never`.
    double end_of_waiting(const std::vector<RatePeriod>& periods, std::size_t span) {
        const auto when_earned = [&](double amount, const auto& speed_of) {
            if (!(amount > 0)) return 0.0;
            for (const auto& [rates, from, to] : periods) {
                const double speed = speed_of(rates);
                if (speed * (to - from) > amount) return from + amount / speed;
                amount -= speed * (to - from);
            }
            return never;
        };
        const double at_zero =
            when_earned(std::log(deep_.intercept), [](Rates rates) { return rates.rate; });
        if (at_zero == 0 || problem_.rates.yield.low >= 0) return at_zero;

        // With a negative yield the lowest spots wait a little longer than the others. All are
        // exercised from the same τ here, which errs only on paths that jump in between.
        const double at_strike =
            std::max(periods.front().from, when_earned(std::log(deep_.intercept / deep_.slope),
                                                       [](Rates rates) { return rates.carry(); }));
        if (at_strike >= at_zero) return at_zero;
        const double early = at_zero - at_strike;
        const Coefficients of_span = problem_.coefficients_after(span);
        is_declined_ = is_declined_ || early == never;
        error_ += of_span.model.jump_freq * of_span.rates.rate * early * early / 20;
        return at_strike;
    }

    /// Whether the boundary turns so sharply at a pillar that the graded steps must restart.
    [[nodiscard]] bool needs_restart(Rates before, Rates after, double step,
                                     double to_today) const {
        // If r/q falls below the boundary, the boundary drops to it at once.
        const bool may_drop = after.rate < after.dividend_yield &&
                              after.rate * std::max(before.rate, before.dividend_yield) <
                                  0.9 * before.rate * after.dividend_yield;
        return may_drop ||
               error_of_averaging(before, after, std::min(step, to_today), to_today) > 10 * tol_;
    }

    const Problem& problem_;
    const Window& window_;
    double tol_;
    std::vector<Stage> stages_;
    double error_ = 0;
    bool is_declined_ = false;
    Line deep_ = Payoff::line;  // the value deep in the money, if no dividend took the whole spot
    bool has_contact_ = true;   // some spots are exercised at the τ reached so far
    bool exercises_on_next_date_ = false;
    std::optional<Rates> last_rates_;  // those of the last stage with exercise
};

}  // namespace

Stages stages_of(const Problem& problem, const Window& window, double tol) {
    return StageMaker{problem, window, tol}.make();
}

}  // namespace merton76::detail::fourier

#include "methods/pide/black/black_march.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>
#include <utility>

#include "methods/pide/equation/sdirk.hpp"
#include "numerics/interpolation.hpp"

namespace merton76::detail::black {
namespace {

/// In standard deviations. The ends err by about σ√T, and are reached with odds of 1e-6.
constexpr double reach_in_deviations = 4.8;

/// Only a dividend that may take the whole spot stretches the range further.
constexpr double widest_in_deviations = 1000;

/// For a reading's stencil, and for the tails of a step that is shorter than h².
constexpr int spare_cells = 7;

constexpr int side_stencil = 4;  // nodes that a reading takes beside an exercise boundary

double after_dividend(const Payoff& payoff, double x, double cash) {
    const double moneyness = std::exp(payoff.orientation() * x);
    return payoff.orientation() *
           std::log(std::max(moneyness - cash, std::min(moneyness, least_moneyness)));
}

}  // namespace

March::March(const Problem& problem, const Plan& plan, std::span<const Lane> lanes, int parts)
    : problem_{problem},
      plan_{plan},
      lanes_{lanes},
      parts_{parts},
      cell_{plan.cell / parts},
      has_one_boundary_{problem.timeline().has_one_exercise_boundary(
          {problem.today_of_spot(), problem.payoff, 1, problem.expiry})},
      cash_(lanes.size()),
      shares_(lanes.size()),
      centres_(lanes.size()),
      on_cash_(lanes.size()),
      on_shares_(lanes.size()) {
    lay_out_grid();
    run_ = runs_.front();
    move_to(0);
    exercise();
}

double March::drift(int column, double tau) const {
    const Dynamics& own = lanes_[column].dynamics;
    const double carry =
        problem_.rates_over(0, tau).carry() + problem_.payoff.orientation() * own.rate_shift;
    return (own.sigma * own.sigma / 2 - carry) * tau;
}

/// A call that may be exercised just before a dividend at expiry never sees it.
double March::dividend_of(const columns::BaseStep& step) const {
    if (step.event == nullptr) return 0;
    const bool is_unseen =
        step.from == 0 && problem_.payoff.is_mirrored() && step.event->has<action::Exercise>();
    return is_unseen ? 0 : step.event->dividend();
}

// Forward in time, the spots that matter spread by diffusion, and a dividend stretches them.
void March::lay_out_grid() {
    const int width = static_cast<int>(lanes_.size());
    const double end = plan_.steps.back().to;
    const double widest = widest_in_deviations * std::sqrt(end);
    Interval range;
    for (int column = 0; const Lane& lane : lanes_) {
        offsets_.push_back(lane.centre - drift(column++, end));
        range.include(lane.window.low);
        range.include(lane.window.high);
    }
    const auto add_run = [&] {
        runs_.push_back({static_cast<int>(std::floor(range.low / cell_)) - spare_cells,
                         static_cast<int>(std::floor(range.high / cell_)) + spare_cells});
    };
    for (const columns::BaseStep& step : std::views::reverse(plan_.steps)) {
        const double spread =
            reach_in_deviations * (std::sqrt(end - step.from) - std::sqrt(end - step.to));
        const Interval before{range.low - spread, range.high + spread};
        range = before;
        add_run();
        if (dividend_of(step) == 0) continue;
        range = {};
        for (int column = 0; column < width; ++column) {
            const Dynamics& own = lanes_[column].dynamics;
            const double moved = drift(column, step.from);
            const double centre = offsets_.end()[-width] + moved;
            const auto image = [&](double w) {
                return after_dividend(problem_.payoff, centre + own.sigma * w,
                                      own.dividend_scale * dividend_of(step));
            };
            offsets_.push_back(image(0) - moved);
            const auto moneyness = [&](double x) {
                return std::exp(problem_.payoff.orientation() * x);
            };
            for (const double w : {before.low, before.high}) {
                const double kept = std::clamp((image(w) - image(0)) / own.sigma, -widest, widest);
                range.include(kept);
                if (std::abs(kept) == widest)
                    cut_off_ = std::max(cut_off_, std::abs(moneyness(image(w)) -
                                                           moneyness(image(0) + own.sigma * kept)));
            }
        }
    }
    add_run();
    std::ranges::reverse(runs_);

    const int lowest = std::ranges::min(runs_, {}, &Run::first).first;
    for (Run& run : runs_) run = {run.first - lowest, run.last - lowest};
    origin_ = -lowest - 0.5;
    const int rows = std::ranges::max(runs_, {}, &Run::last).last + 1;
    for (Columns* each : {&growth_, &values_, &stage_}) each->reshape(rows, width);
    if (!has_one_boundary_) one_way_.reshape(rows, width);
    for (int column = 0; column < width; ++column) {
        const double step = lanes_[column].dynamics.sigma * cell_;
        const double ratio = std::exp(step);
        const int middle = -lowest;
        constexpr double greatest = 1e100;  // a lane of high vol may share the range of a low one's
        growth_[middle][column] = std::exp(step / 2);
        for (int row = middle + 1; row < rows; ++row)
            growth_[row][column] = std::min(growth_[row - 1][column] * ratio, greatest);
        for (int row = middle - 1; row >= 0; --row)
            growth_[row][column] = std::max(growth_[row + 1][column] / ratio, 1 / greatest);
    }
}

// The obstacle is e^∫r (1 − z).
void March::move_to(double tau) {
    tau_ = tau;
    const Rates rates = problem_.rates_over(0, tau);
    const double* offsets = &offsets_[offsets_.size() - lanes_.size()];
    for (int column = 0; const Lane& lane : lanes_) {
        const auto [sigma, rate_shift, scale] = lane.dynamics;
        const Rates shift = problem_.payoff.for_z(Rates{rate_shift, 0});
        const double interest = (rates.rate + shift.rate) * tau;
        centres_[column] =
            offsets[column] + (sigma * sigma / 2 - rates.carry() - shift.carry()) * tau;
        cash_[column] = std::exp(interest);
        shares_[column] = std::exp(interest + centres_[column]);
        ++column;
    }
}

void March::advance_to(double tau) {
    const double margin = same_date * problem_.expiry;
    for (; step_ < plan_.steps.size() && plan_.steps[step_].to <= tau + margin; ++step_) {
        const columns::BaseStep& step = plan_.steps[step_];
        const Run before = runs_[step_ + 1];
        for (const Action& each : step.actions()) {
            if (is<action::Exercise>(each)) exercise();
            if (is<action::Dividend>(each) && dividend_of(step) > 0)
                pass_dividend(dividend_of(step), std::exchange(run_, before));
        }
        run_ = before;
        is_american_ = step.is_american;
        for (int part = 0; part < parts_; ++part)
            advance(step.after(part, parts_), step.after(part + 1, parts_));
        move_to(step.to);
    }
}

void March::advance(double from, double to) {
    if (to <= from) return;  // two dates differ only by rounding
    const Rates rates = problem_.rates_over(from, to);
    // The problem has the rate that most favours exercise, of any lane's.
    const bool may_exercise = is_american_ && (rates.rate > 0 || rates.carry() > 0);
    const Term now{1, values_[run_.first]};
    if (may_exercise) move_to(std::lerp(from, to, sdirk::gamma));
    solve(to - from, {now, {0, now.values}}, may_exercise ? &rates : nullptr, stage_);
    if (may_exercise) move_to(to);
    solve(to - from, {{1 - sdirk::beta, now.values}, {sdirk::beta, stage_[run_.first]}},
          may_exercise ? &rates : nullptr, values_);
}

/// `rates` is null unless exercise is open.
void March::solve(double length, const Term (&terms)[2], const Rates* rates, Columns& result) {
    const double a = sdirk::gamma * length / (2 * cell_ * cell_);
    Stage stage{
        {run_.last - run_.first + 1, result.width(), growth_[run_.first], result[run_.first]},
        2 * a / (1 + 2 * a + std::sqrt(1 + 4 * a)),
        {terms[0], terms[1]}};
    const auto run = [](const Stage& each) { with_isa([&](auto isa) { solve_stage(isa, each); }); };
    if (rates == nullptr) return run(stage);
    const double contact = stage.decay * cell_ * cell_;
    stage.cash = cash_.data();
    stage.shares = shares_.data();
    for (int column = 0; const Lane& lane : lanes_) {
        const Rates shift = problem_.payoff.for_z(Rates{lane.dynamics.rate_shift, 0});
        on_cash_[column] = contact * (rates->rate + shift.rate);
        on_shares_[column++] = contact * (rates->dividend_yield + shift.dividend_yield);
    }
    stage.on_cash = on_cash_.data();
    stage.on_shares = on_shares_.data();
    if (has_one_boundary_) return run(stage);

    // Each way is exact beside the boundaries that face it, and too low beside the others.
    Stage back = stage;
    back.is_upward = true;
    back.block.result = one_way_[run_.first];
    run(back);
    run(stage);
    std::transform(result[run_.first], result[run_.last + 1], back.block.result, result[run_.first],
                   [](double one, double other) { return std::max(one, other); });
}

// A kink between two nodes would err irregularly from level to level. So each of the two takes the
// kink's mean under its hat function, which errs smoothly.
void March::exercise() {
    for (int column = 0; column < values_.width(); ++column) {
        double last_gap = 0;
        for (int row = run_.first; row <= run_.last; ++row) {
            const double gap = values_[row][column] - obstacle(row, column);
            values_[row][column] -= std::min(gap, 0.0);
            if (gap * last_gap < 0) {
                const double slope = std::abs(gap - last_gap);
                values_[row - 1][column] += std::pow(std::abs(gap), 3) / (6 * slope * slope);
                values_[row][column] += std::pow(std::abs(last_gap), 3) / (6 * slope * slope);
            }
            last_gap = gap;
        }
    }
}

void March::pass_dividend(double cash, Run after) {
    std::vector<double> z, paid, rows_a_log, first_row;
    for (int column = 0; const Lane& lane : lanes_) {
        const double rows_an_x = 1 / (lane.dynamics.sigma * cell_);
        paid.push_back(cash * lane.dynamics.dividend_scale);
        rows_a_log.push_back(problem_.payoff.orientation() * rows_an_x);
        first_row.push_back(origin_ - after.first - centres_[column++] * rows_an_x);
    }
    offsets_.resize(offsets_.size() - lanes_.size());
    move_to(tau_);
    for (const double centre : centres_) z.push_back(std::exp(centre));
    const Fall fall{
        {run_.last - run_.first + 1, values_.width(), growth_[run_.first], stage_[run_.first]},
        problem_.payoff.is_mirrored(),
        z.data(),
        paid.data(),
        rows_a_log.data(),
        first_row.data(),
        values_[after.first],
        after.last - after.first + 1};
    with_isa([&](auto isa) { pass_fall(isa, fall); });
    std::swap(values_, stage_);
}

double March::value(int column, double x) const {
    const double place =
        std::clamp(origin_ + (x - centres_[column]) / (lanes_[column].dynamics.sigma * cell_),
                   run_.first + side_stencil + 0.0, run_.last - side_stencil - 1.0);
    const int node = static_cast<int>(place);
    std::array<double, quintic_nodes> around{};
    bool is_smooth = true;
    for (int row = node - 2; double& value : around) {
        value = values_[row][column];
        is_smooth = is_smooth && !is_exercised(row++, column);
    }
    if (is_smooth)
        return quintic_derivatives<1>(around.data(), place - node + 2, 1)[0] / cash_[column];
    return gap_beside_boundary(column, place) / cash_[column] - std::expm1(x);
}

// Gamma jumps at an exercise boundary, so only the nodes on this side of one are read.
double March::gap_beside_boundary(int column, double place) const {
    const int node = static_cast<int>(place);
    Run held{node + 1, node};
    while (held.first > node + 1 - side_stencil && !is_exercised(held.first - 1, column))
        --held.first;
    while (held.last < node + side_stencil && !is_exercised(held.last + 1, column)) ++held.last;
    const int count = std::min(held.last - held.first + 1, side_stencil);
    const int first = std::clamp(node - 1, held.first, held.last + 1 - count);
    const auto gap_at = [&](double row) {
        double sum = 0;
        for (int k = 0; k < count; ++k) {
            sum += lagrange_weight(k, count, row - first, [](int other) { return other; }) *
                   (values_[first + k][column] - obstacle(first + k, column));
        }
        return sum;
    };
    // Past the boundary, the gap opens again as the other arm of a parabola.
    const int side = held.first > node ? 1 : held.last <= node ? -1 : 0;
    const double gap = gap_at(place);
    return side != 0 && gap_at(place + side * 1e-4) <= gap ? 0 : gap;
}

}  // namespace merton76::detail::black

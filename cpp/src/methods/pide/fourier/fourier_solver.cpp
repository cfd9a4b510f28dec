#include "methods/pide/fourier/fourier_solver.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "methods/pide/equation/refinement.hpp"
#include "methods/pide/fourier/paid_out.hpp"

namespace merton76::detail::fourier {
namespace {

constexpr int most_levels = 7;

safety::fourier::Factors safety_for(const Window& window, const Problem& problem) {
    using namespace safety::fourier;
    if (window.has_boundary && !problem.rates.is_flat() &&
        problem.rates.break_even.low <
            -2 * std::sqrt(problem.log_return(problem.expiry).variance()))
        return with_moving_break_even;
    return window.is_irregular   ? with_irregular_boundary
           : window.has_boundary ? with_smooth_boundary
                                 : with_no_boundary;
}

/// A residual at the boundary above this, in v, would spoil a difference of solves.
constexpr double smooth_miss = 1e-10;

}  // namespace

Levels::Levels(const Problem& problem, std::span<const Query> queries, double tol, Workers& workers,
               bool is_rough)
    : problem_{problem}, tol_{tol}, workers_{workers}, errors_(queries.size()) {
    x_.reserve(queries.size());
    for (const Query& query : queries) range_.include(x_.emplace_back(query.x));
    const Window window = window_for(problem, range_, tol, true);
    if (!(window.chance_paid_out > 0 && start_without_floor()) && !start(window)) return;
    double least = safety_for(window_, problem_).least_share * tol;
    has_converged_ = is_rough || refine([&] { return solve_next_level(); },
                                        [&] { return estimate_errors(least); });
}

bool Levels::start(const Window& window) {
    auto [stages, error, is_declined] = stages_of(problem_, window, tol_);
    window_ = window;
    window_.error += error;
    stages_ = std::move(stages);
    fine_.reset();
    return !is_declined && error < tol_ / 5 && solve_next_level();
}

/// Tries to do without the spot's floor at 0. If early exercise resumes between all the dividends,
/// the floor matters only if the spot falls from the boundary to 0 before the next one. That is
/// rare, but it takes a solve to know where the boundary is.
bool Levels::start_without_floor() {
    const bool always_returns = std::ranges::all_of(
        std::views::iota(std::size_t{}, problem_.events.size() - 1), [&](std::size_t span) {
            return problem_.is_american_after(span) &&
                   problem_.events[span].dividend() <
                       problem_.rates.rate.low * problem_.span_after(span);
        });
    if (!problem_.has_constant_coefficients() || !always_returns ||
        !start(window_for(problem_, range_, tol_, false)))
        return false;
    const double value = value_below_zero_by_dividend(
        problem_, std::min(window_.queries.low, fine_->today.lowest_before_dividend));
    window_.error += value;
    return value < below_zero_share * tol_;
}

bool Levels::solve_next_level() {
    if (fine_ && fine_->resolution.level + 1 == most_levels) return false;
    Resolution resolution =
        resolution_for(problem_, window_, stages_, tol_, fine_ ? &fine_->resolution : nullptr);
    if (resolution.seconds(stages_) > resolution.budget) return false;
    std::optional<Today> today = march(problem_, window_, stages_, resolution, workers_);
    if (!today) return false;
    coarse_ = std::exchange(
        fine_, std::make_unique<Level>(Level{std::move(resolution), std::move(*today)}));
    return true;
}

/// At one point two levels may agree by chance, so they must agree from the boundary to beyond the
/// strike, most densely beside the boundary. `clearance` from it is in σ√T.
std::vector<double> Levels::probes(double clearance) const {
    constexpr int count = point_group - 1;
    const double deviation = std::sqrt(problem_.log_return(problem_.expiry).variance());
    const double start = std::max(fine_->today.value.start, coarse_->today.value.start);
    const double first = std::max(start + clearance * deviation, window_.queries.low - deviation);
    const double last = std::max(first + deviation, std::min(2 * deviation, window_.queries.high));
    std::vector<double> x(count);
    for (int i = 0; i < count; ++i)
        x[i] = first + (last - first) * (i * i) / ((count - 1) * (count - 1));
    return x;
}

/// Sets the errors, of at least `least`, which it lowers for the next level. Returns whether they
/// all meet the tolerance.
bool Levels::estimate_errors(double& least) {
    std::vector<double> x = probes(0);
    const std::size_t first_query = x.size();
    x.insert(x.end(), x_.begin(), x_.end());
    const auto sample = [&](const Today& today) {
        return samples_at(x, today, today.value, problem_, window_, {});
    };
    const std::vector<Sample> coarse = sample(coarse_->today);
    const std::vector<Sample> fine = sample(fine_->today);

    const double factor = safety_for(window_, problem_).on_change;
    double around = 0;
    bool is_met = true;
    for (std::size_t i = 0; i < x.size(); ++i) {
        const double scale = x[i] > 0 ? std::exp(x[i]) : 1;
        const double change =
            std::max(std::abs(fine[i].value[0] - coarse[i].value[0]) / scale, around);
        if (i < first_query) {
            around = change;
            continue;
        }
        const double error = std::max(factor * change, least) + fine_->today.missed + window_.error;
        errors_[i - first_query] = scale * error;
        is_met = is_met && error <= tol_;
    }
    least = std::max(least, std::min(around, 2 * tol_)) / 3;
    return is_met;
}

bool Levels::greeks_agree() const {
    const std::vector<double> x = probes(0.005);
    const auto sample = [&](const Today& today) {
        return samples_at(x, today, today.value, problem_, window_, {4, true});
    };
    const std::vector<Sample> coarse = sample(coarse_->today);
    const std::vector<Sample> fine = sample(fine_->today);
    const auto sizes = [](const Sample& each) {
        return GreekSizes{0, std::abs(each.value[2] - each.value[1]),
                          std::abs(each.time_derivative[0])};
    };
    GreekSizes change{};
    GreekSizes peak{};
    for (std::size_t i = 0; i < x.size(); ++i) {
        raise(change, sizes(fine[i].plus(-1, coarse[i])));
        raise(peak, sizes(fine[i]));
    }
    // An option that is as good as perpetual has no theta to speak of, beside its interest.
    const double negligible = safety::negligible_greek * tol_ + 5e-7 * problem_.rates.interest;
    const double deviation = std::sqrt(problem_.log_return(problem_.expiry).variance());
    return error_in_greeks(change, peak, {deviation, problem_.expiry},
                           safety::fourier::share_of_peak, negligible) == 0;
}

bool Levels::refine_for_greeks() {
    return !window_.has_boundary || greeks_agree() ||
           refine([&] { return solve_next_level(); }, [&] { return greeks_agree(); });
}

std::vector<Sample> Levels::samples_of(const Problem& variant, Reading reading) {
    // With one smooth boundary from expiry to today, the coarser level is enough.
    Resolution& resolution =
        (stages_.size() == 1 && !window_.is_irregular ? coarse_ : fine_)->resolution;
    const bool is_own = variant.today() == problem_.today();
    std::optional<Today> bumped;
    std::optional<Today>& today = is_own ? unbumped_ : bumped;
    if (!today) {
        // A bump moves the time at which exercise resumes, but it must not add or remove a stage.
        const std::vector<Stage> stages = stages_of(variant, window_, tol_).all;
        const bool are_alike =
            std::ranges::equal(stages, stages_, [](const Stage& a, const Stage& b) {
                return a.span == b.span && a.exercising == b.exercising &&
                       a.date.has_value() == b.date.has_value();
            });
        today = march(variant, window_, are_alike ? stages : stages_, resolution, workers_);
    }
    has_converged_ = has_converged_ && today && today->missed < smooth_miss;
    if (!has_converged_) return std::vector<Sample>(x_.size());
    return samples_at(x_, *today, fine_->today.value, variant, window_, reading);
}

Solution Levels::operator()(const Request& request) {
    const Reading reading{request.orders, request.with_time_derivatives};
    Solution solution{{}, errors_};
    if (request.is_single()) {
        solution.samples.push_back(
            samples_at(x_, fine_->today, fine_->today.value, problem_, window_, reading));
        return solution;
    }
    for (const Variant& variant : request.variants)
        solution.samples.push_back(samples_of(variant.problem, reading));
    return solution;
}

}  // namespace merton76::detail::fourier

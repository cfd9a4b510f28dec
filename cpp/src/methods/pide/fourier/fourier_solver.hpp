#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "methods/pide/fourier/samples.hpp"

namespace merton76::detail::fourier {

/// One problem, refined until two levels agree to the tolerance at the queries and around them.
class Levels {
  public:
    /// The queries have the expiry of the problem, which must outlive the solver. With `is_rough`
    /// only the first level is solved.
    Levels(const Problem& problem, std::span<const Query> queries, double tol, Workers& workers,
           bool is_rough);

    /// If false, the problem does not suit the method, or a grid would be quicker.
    [[nodiscard]] bool has_converged() const { return has_converged_; }

    /// Refines further, until gamma and theta have converged too. Returns whether they did.
    bool refine_for_greeks();

    /// The problem's own solution, or those of several variants with the same steps. If a variant
    /// cannot be solved smoothly, the solver no longer counts as converged.
    Solution operator()(const Request& request);

  private:
    struct Level {
        Resolution resolution;
        Today today;
    };

    bool start(const Window& window);
    bool start_without_floor();
    bool solve_next_level();
    [[nodiscard]] std::vector<double> probes(double clearance) const;
    [[nodiscard]] bool estimate_errors(double& least);
    [[nodiscard]] bool greeks_agree() const;
    [[nodiscard]] std::vector<Sample> samples_of(const Problem& variant, Reading reading);

    const Problem& problem_;
    std::vector<double> x_;
    Interval range_;
    double tol_;
    Workers& workers_;
    Window window_;
    std::vector<Stage> stages_;
    std::unique_ptr<Level> coarse_, fine_;
    std::optional<Today> unbumped_;
    std::vector<double> errors_;
    bool has_converged_ = false;
};

}  // namespace merton76::detail::fourier

using System.Numerics;

namespace Frontier.Tests.Rates;

public class RateEstimateTests
{
    [Fact]
    public void A_small_model_is_enumerated_to_its_exact_rate() => RandomModels.ForAll(50, random =>
        {
            TestModel model = random.Next(2) == 0 ? RandomModels.Factors(random, 4, 2, 4) : RandomModels.Extreme(random, 4, 2, 9);
            RateEstimate estimate = RateEstimate.Of(model.Compile(Preset.Exact));
            Assert.Equal(LeastRate(model), estimate.Rate, 1e-12);
            Assert.Equal(estimate.Low, estimate.High, 1e-12);
        });

    [Theory]
    [InlineData(0.001, 0.01)]
    [InlineData(0.02, 0.3)]
    public void The_interval_covers_the_exact_rate(double least, double most)
    {
        TestModel model = RandomModels.Independent(new Random(7), 7, 1, 20, least, most);
        model = model with { Factors = [.. model.Factors.Where(factor => factor[0].Detectors.Count > 0)] };
        (Decoder decoder, double rate) = (model.Compile(Preset.Exact), LeastRate(model));
        RateEstimate[] estimates = [.. Enumerable.Range(0, 100).Select(seed => RateEstimate.Of(decoder, 300, (ulong)seed, threads: 1))];
        Assert.InRange(estimates.Count(estimate => estimate.Low <= rate && rate <= estimate.High), 90, 100);
        Assert.All(estimates, estimate => Assert.True(estimate.Low < estimate.High && estimate.Shots <= 300));
        Assert.Equal(1, estimates.Average(estimate => estimate.Rate) / rate, 0.1);
    }

    [Fact]
    public void Numbers_of_faults_without_a_mistake_still_widen_the_interval()
    {
        // A repetition code of length 41 fails on 21 faults, which 200 shots never reach.
        IEnumerable<Outcome> errors = Enumerable
            .Range(0, 41)
            .Select(i => new Outcome(0.01, [.. new[] { i - 1, i }.Where(d => d is >= 0 and < 40)], i == 0 ? [0] : []));
        RateEstimate estimate = RateEstimate.Of(TestModel.Independent(40, 1, errors).Compile(Preset.Default), 200);
        Assert.Equal((0, 0), (estimate.Mistakes, estimate.Low));
        Assert.InRange(estimate.High, 1e-6, 0.05);
    }

    private static double LeastRate(TestModel model)
    {
        var truth = new BruteForce(model);
        return truth
            .Syndromes.Select(truth.Masses)
            .Sum((Dictionary<BigInteger, double> masses) => masses.Values.Sum() - masses.Values.Max());
    }
}

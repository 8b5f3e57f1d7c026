using System.Globalization;
using System.Numerics;
using Frontier.Models;

namespace Frontier.Tests;

/// <summary>A model as plain lists, so that tests can work out what it means without the library.</summary>
internal sealed record TestModel(int NumDetectors, int NumObservables, Outcome[][] Factors)
{
    /// <summary>All factors' outcomes, end to end.</summary>
    public Outcome[] Errors => [.. Factors.SelectMany(factor => factor)];

    public static TestModel Independent(int numDetectors, int numObservables, params IEnumerable<Outcome> errors) =>
        new(numDetectors, numObservables, [.. errors.Select(error => new[] { error })]);

    /// <summary>Bit i is set where i is listed an odd number of times.</summary>
    public static BigInteger Mask(IEnumerable<int> indices) =>
        indices.Aggregate(BigInteger.Zero, (mask, index) => mask ^ (BigInteger.One << index));

    /// <summary>The bits of a packed row.</summary>
    public static BigInteger Unpack(ReadOnlySpan<byte> row) => new(row, isUnsigned: true);

    /// <summary>A syndrome as a packed shot.</summary>
    public byte[] Shot(BigInteger syndrome)
    {
        byte[] row = new byte[(NumDetectors + 7) / 8];
        syndrome.TryWriteBytes(row, out _, isUnsigned: true);
        return row;
    }

    public ErrorModel Build() => ErrorModel.FromFactors(NumDetectors, NumObservables, Factors);

    /// <summary>A model of at most 64 observables as one part, whose labels have bit i for observable i.</summary>
    public static Part PartOf(ErrorModel model)
    {
        var split = new SplitModel(model, null, split: false);
        return split
            .Parts[0]
            .With([.. Enumerable.Range(0, split.Members.Count).Select(column => (ulong)Mask([.. split.ObservablesOf(column)]))]);
    }

    public Decoder Compile(Preset preset) => new(Build(), new DecoderOptions { Preset = preset });

    /// <summary>What some errors flip together.</summary>
    public (BigInteger Syndrome, BigInteger Class) Effect(IEnumerable<int> errors)
    {
        Outcome[] all = Errors,
            chosen = [.. errors.Select(error => all[error])];
        return (Mask(chosen.SelectMany(error => error.Detectors)), Mask(chosen.SelectMany(error => error.Observables)));
    }

    /// <summary>The probability that just these errors occur.</summary>
    public double Probability(IEnumerable<int> errors)
    {
        HashSet<int> occurred = [.. errors];
        (double product, int first) = (1, 0);
        foreach (Outcome[] factor in Factors)
        {
            Outcome[] chosen = [.. factor.Where((_, index) => occurred.Contains(first + index))];
            product *= chosen switch
            {
                [] => 1 - factor.Sum(outcome => outcome.Probability),
                [Outcome one] => one.Probability,
                _ => 0,
            };
            first += factor.Length;
        }
        return product;
    }

    /// <summary>The errors that occur in one shot.</summary>
    public int[] Sample(Random random)
    {
        List<int> errors = [];
        int error = 0;
        foreach (Outcome[] factor in Factors)
        {
            double left = random.NextDouble();
            foreach (Outcome outcome in factor)
            {
                if (left >= 0 && (left -= outcome.Probability) < 0)
                {
                    errors.Add(error);
                }
                error++;
            }
        }
        return [.. errors];
    }

    /// <summary>The model rebuilt with some probabilities replaced.</summary>
    public TestModel With(IReadOnlyDictionary<int, double> priors)
    {
        int error = 0;
        Outcome Replace(Outcome outcome) => outcome with { Probability = priors.GetValueOrDefault(error++, outcome.Probability) };
        return this with { Factors = [.. Factors.Select(factor => factor.Select(Replace).ToArray())] };
    }

    /// <summary>One line for each factor. Where the errors are independent, it is a detector error model.</summary>
    public override string ToString() => string.Join('\n', Factors.Select(factor => string.Join(" | ", factor.Select(Line))));

    private static string Line(Outcome error) =>
        $"error({error.Probability.ToString(CultureInfo.InvariantCulture)})"
        + string.Concat(error.Detectors.Select(d => $" D{d}").Concat(error.Observables.Select(o => $" L{o}")));
}

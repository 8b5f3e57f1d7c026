using System.Globalization;
using System.Text;
using CsCheck;
using Frontier.Learning;

namespace Frontier.Tests.Dem;

public class DemParserTests
{
    private const string Sample =
        "error[a\\Cb](0.125) D0 D1 ^ D1 L2 # é\nrepeat 2 {\n  error(0.25) D1\n  shift_detectors(1) 2\n}\ndetector(1, 2) D0";

    private static readonly string[] SampleErrors = ["0.125 D0 L2", "0.25 D1", "0.25 D3"];

    [Fact]
    public void Loops_shifts_tags_and_separators_are_unrolled()
    {
        ErrorModel model = ErrorModel.Parse(Sample);
        Assert.Equal((5, 3), (model.NumDetectors, model.NumObservables));
        Assert.Equal(SampleErrors, Lines(model));
        Assert.Equal((3f, 2f), (model.Errors.Coordinates[0][4], model.Errors.Coordinates[1][4]));
    }

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("utf-32", "\r\n")]
    [InlineData("latin1", "\r")]
    public void Encodings_and_line_ends_change_nothing(string name, string newline)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes(Sample.ReplaceLineEndings(newline))];
        Assert.Equal(SampleErrors, Lines(ErrorModel.Parse(bytes)));
    }

    [Theory]
    [InlineData("error(0.1) D0\r\n\r\nerror(1.5) D0", 3, "between 0 and 1")]
    [InlineData("error(0,1) D0", 1, "decimal comma")]
    [InlineData("# A circuit.\nH 0", 2, "Stim circuit")]
    [InlineData("models/surface.dem", 1, "path")]
    [InlineData("0101\n0011\n", 1, "shots")]
    [InlineData("\nrepeat 2 {\nerror(0.1) D0", 2, "never closed")]
    [InlineData("error(0.1) D0\n}", 2, "closes no")]
    [InlineData("error(0.1) D0 ^", 1, "'^'")]
    [InlineData("error(1e999) D0", 1, "finite")]
    public void A_bad_model_names_its_line_and_cause(string text, int line, string cause)
    {
        var error = Assert.Throws<ModelException>(() => ErrorModel.Parse(text));
        Assert.Equal(line, error.Line);
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Nested_programs_mean_what_running_them_gives() => RandomModels.ForAll(Block(depth: 3), 300, block =>
        {
            var machine = new Machine();
            Array.ForEach(block, statement => statement.Run(machine));
            ErrorModel model = ErrorModel.Parse(string.Concat(block.Select(statement => statement.Text)));
            Assert.Equal(machine.Errors, Lines(model));
            Assert.Equal(machine.NumDetectors, model.NumDetectors);
        });

    [Fact]
    public void Damaged_text_is_read_or_refused_with_a_line()
    {
        Gen<byte> anyByte = Gen.OneOf(Gen.Byte, AnyOf("{}()[]^#\\\r\n DL09.e-,"u8.ToArray()));
        byte[] clean = Encoding.UTF8.GetBytes(Sample);
        RandomModels.ForAll(Gen.Select(Gen.Int[0, clean.Length - 1], Gen.Int[0, 3], anyByte.Array[0, 3]).Array[1, 3], 5000, edits =>
        {
            byte[] text = clean;
            foreach ((int at, int cut, byte[] inserted) in edits)
            {
                text = [.. text.Take(at), .. inserted, .. text.Skip(at + cut)];
            }
            Exception? error = Record.Exception(() => ErrorModel.Parse(text));
            Assert.True(error is null or ModelException { Line: > 0 }, error?.ToString());
        });
    }

    private static Gen<T> AnyOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    private static IEnumerable<string> Lines(ErrorModel model) =>
        Enumerable
            .Range(0, model.NumErrors)
            .Select(i => Line(model.Errors.Probabilities[i], model.Errors.Detectors[i].ToArray(), model.Errors.Observables[i].ToArray()));

    private static string Line(double probability, IEnumerable<int> detectors, IEnumerable<int> observables) =>
        string.Join(
            ' ',
            [probability.ToString(CultureInfo.InvariantCulture), .. detectors.Select(d => $"D{d}"), .. observables.Select(o => $"L{o}")]
        );

    private static IEnumerable<int> Odd(IEnumerable<int> indices) =>
        indices.CountBy(index => index).Where(entry => entry.Value % 2 == 1).Select(entry => entry.Key).Order();

    private static Gen<Statement[]> Block(int depth)
    {
        Gen<Statement> error = Gen.Select(
            Gen.Double.Unit,
            Gen.Int[0, 5].Array[0, 4],
            Gen.Int[0, 2].Array[0, 3],
            AnyOf(" ", " ^ ", "\t"),
            (p, detectors, observables, separator) =>
                new Statement(
                    FormattableString.Invariant($"error({p}) ")
                        + string.Join(separator, [.. observables.Select(o => $"L{o}"), .. detectors.Select(d => $"D{d}")])
                        + "\n",
                    machine => machine.Errors.Add(Line(p, Odd([.. detectors.Select(machine.Touch)]), Odd(observables)))
                )
        );
        Gen<Statement> detector = Gen.Int[0, 9]
            .Select(d => new Statement($"detector[#](1, -2.5) D{d} # {{\r\n", machine => machine.Touch(d)));
        Gen<Statement> shift = Gen.Int[0, 4].Select(by => new Statement($"  shift_detectors {by}\n\n", machine => machine.Shift += by));
        return (depth == 0 ? Gen.OneOf(error, detector, shift) : Gen.OneOf(error, detector, shift, Repeat(depth))).Array[0, 5];
    }

    private static Gen<Statement> Repeat(int depth) =>
        Gen.Select(Gen.Int[0, 3], Block(depth - 1), (count, body) =>
            new Statement($"repeat {count} {{\n{string.Concat(body.Select(statement => statement.Text))}}}\n", machine =>
            {
                for (int i = 0; i < count; i++)
                {
                    Array.ForEach(body, statement => statement.Run(machine));
                }
            })
        );

    private sealed record Statement(string Text, Action<Machine> Run);

    private sealed class Machine
    {
        public List<string> Errors { get; } = [];

        public int Shift { get; set; }

        public int NumDetectors { get; private set; }

        public int Touch(int detector)
        {
            NumDetectors = Math.Max(NumDetectors, Shift + detector + 1);
            return Shift + detector;
        }
    }
}

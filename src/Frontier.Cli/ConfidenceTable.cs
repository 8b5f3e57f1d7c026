using System.Globalization;
using System.Text;
using Frontier.Cli.Files;
using Frontier.Cli.Native;

namespace Frontier.Cli;

/// <summary>Writes the CSV of <c>--out_confidence</c>. Numbers have the fewest digits that read back exactly.</summary>
internal sealed class ConfidenceTable
{
    private static readonly string[] Statuses = ["ok", "impossible", "no_path", "discarded"];

    private readonly Output output;
    private readonly int observables;
    private readonly StringBuilder text = new();
    private long shot;

    public ConfidenceTable(Output output, int observables, bool withMistakes)
    {
        (this.output, this.observables) = (output, observables);
        output.Write(
            "shot,status,gap,gap_is_bound,log_evidence,rung,mean_list_size,peak_list_size,transitions"
                + string.Concat(Enumerable.Range(0, observables).Select(i => $",flip_probability_L{i}"))
                + (withMistakes ? ",mistake" : "")
                + ",settled,risk"
                + string.Concat(Enumerable.Range(0, observables).Select(i => $",observable_gap_L{i}"))
                + "\n"
        );
    }

    /// <summary>Writes a row for each shot. <paramref name="mistakes"/> is null where the truth is not known.</summary>
    public void Write(Batch batch, bool[]? mistakes)
    {
        (Confidence rows, int count) = (batch.Confidence!, batch.Count);
        CultureInfo culture = CultureInfo.InvariantCulture;
        for (int i = 0; i < count; i++)
        {
            // Spelled as Python and C print it.
            string evidence = double.IsNegativeInfinity(rows.LogEvidence[i]) ? "-inf" : rows.LogEvidence[i].ToString(culture);
            text.Append(culture, $"{shot++},{Statuses[batch.Status[i]]},{rows.Gap[i]},{rows.GapIsBound[i]},{evidence},");
            text.Append(culture, $"{rows.Rung[i]},{rows.MeanListSize[i]},{rows.PeakListSize[i]},{rows.Transitions[i]}");
            foreach (double probability in rows.Flips.AsSpan(i * observables, observables))
            {
                text.Append(culture, $",{probability}");
            }
            text.Append(
                    mistakes is null ? ""
                    : mistakes[i] ? ",1"
                    : ",0"
                )
                .Append(culture, $",{rows.Settled[i]},{rows.Risk[i]}");
            foreach (double gap in rows.ObservableGaps.AsSpan(i * observables, observables))
            {
                text.Append(culture, $",{gap}");
            }
            text.Append('\n');
            if (text.Length >= 1 << 15 || i == count - 1)
            {
                output.Write(text.ToString());
                text.Clear();
            }
        }
    }
}

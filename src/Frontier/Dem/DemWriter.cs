using System.Globalization;
using System.Text;

namespace Frontier.Dem;

/// <summary>Writes a model flat, as Stim reads it.</summary>
internal static class DemWriter
{
    /// <summary>
    /// The program's own lines, with their tags, coordinates and ^, but with the probabilities of some errors. Any more of those follow.
    /// </summary>
    public static string Write(DemProgram program, FlatDem errors)
    {
        var text = new StringBuilder();
        CultureInfo culture = CultureInfo.InvariantCulture;
        int error = 0;
        for (var cursor = new DemCursor(program); cursor.MoveNext(); text.Append('\n'))
        {
            string tag = program.Tags.GetValueOrDefault(cursor.Index, "");
            if (cursor.Instruction.Operation == DemOperation.Detector)
            {
                string place = string.Join(
                    ", ",
                    Enumerable.Range(0, cursor.Arguments.Length).Select(axis => cursor.Coordinate(axis).ToString(culture))
                );
                text.Append(culture, $"detector{tag}{(place.Length > 0 ? $"({place})" : "")} D{cursor.Shift + cursor.Instruction.Number}");
                continue;
            }
            text.Append(culture, $"error{tag}({errors.Probabilities[error++]})");
            foreach (int target in cursor.Targets)
            {
                text.Append(
                    target == DemProgram.Separator ? " ^"
                    : target < 0 ? $" L{~target}"
                    : $" D{cursor.Shift + target}"
                );
            }
        }
        for (; error < errors.Probabilities.Length; error++)
        {
            text.Append(culture, $"error({errors.Probabilities[error]})");
            text.AppendJoin(
                "",
                [
                    .. errors.Detectors[error].ToArray().Select(detector => $" D{detector}"),
                    .. errors.Observables[error].ToArray().Select(own => $" L{own}"),
                    "\n",
                ]
            );
        }
        // The last observable may be one that only a declaration named.
        return text.Append(
                program.NumObservables == 0 || program.Targets.Contains(~(program.NumObservables - 1))
                    ? ""
                    : $"logical_observable L{program.NumObservables - 1}\n"
            )
            .ToString();
    }
}

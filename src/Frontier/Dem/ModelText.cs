using System.Text;

namespace Frontier.Dem;

/// <summary>The encodings in which people save models.</summary>
internal static class ModelText
{
    /// <summary>
    /// Gives bytes whose ASCII characters stand for themselves. Others can only be in tags and comments, which are
    /// skipped, so UTF-8 and the one-byte code pages need no conversion.
    /// </summary>
    public static ReadOnlySpan<byte> ToAsciiCompatible(ReadOnlySpan<byte> text)
    {
        Encoding? wide = text switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
        return wide is null ? text : Encoding.UTF8.GetBytes(wide.GetString(text));
    }
}

using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace Frontier.Tests;

/// <summary>Data flows one way through the folders, in the order in which the manual lists them.</summary>
public partial class LayoutTests
{
    private static readonly string Root = Path.GetFullPath(Path.Join(ThisFile(), "..", "..", ".."));
    private static readonly string Source = Path.Join(Root, "src", "Frontier");

    private static readonly string[] Folders =
    [
        .. ListedFolder().Matches(File.ReadAllText(Path.Join(Root, "docs", "architecture.md"))).Select(match => match.Groups[1].Value),
    ];

    [Fact]
    public void The_manual_lists_every_folder() => Assert.Equal(Folders.Order(), Files().Select(file => file.Folder).Distinct().Order());

    [Fact]
    public void No_folder_has_more_than_sixteen_files() =>
        Assert.DoesNotContain(CodeFiles().CountBy(path => Path.GetDirectoryName(path)!), folder => folder.Value > 16);

    /// <summary>The formatter wraps code, but not comments or strings.</summary>
    [Fact]
    public void No_line_is_longer_than_the_formatter_allows() =>
        Assert.DoesNotContain(CodeFiles().SelectMany(File.ReadLines), line => line.Length > 140);

    [Fact]
    public void No_folder_uses_a_later_one()
    {
        // Public types share one namespace, so they are used without a `using`.
        Dictionary<string, string> homes = Files()
            .SelectMany(file => PublicType().Matches(file.Code).Select(match => (match.Groups[1].Value, file.Folder)))
            .ToDictionary();
        Assert.Equal("Decoding", homes["DecoderOptions"]);
        foreach (string folder in Folders)
        {
            homes["Frontier." + folder.Replace('/', '.')] = folder;
        }
        Assert.Empty(
            from file in Files()
            from home in homes
            where Array.IndexOf(Folders, home.Value) > Array.IndexOf(Folders, file.Folder) && Uses(file.Code, home.Key)
            select $"{file.Folder}/{file.Name} uses {home.Key}"
        );
    }

    /// <summary>A namespace counts by its full name, or by its last word before the name of a type.</summary>
    private static bool Uses(string code, string name) =>
        Regex.IsMatch(code, $@"(?<![\w.]){Regex.Escape(name)}\b")
        || typeof(Decoder)
            .Assembly.GetTypes()
            .Any(type =>
                type.Namespace == name
                && !type.IsNested
                && code.Contains($"{name.Split('.')[^1]}.{type.Name.Split('`')[0]}", StringComparison.Ordinal)
            );

    private static IEnumerable<(string Folder, string Name, string Code)> Files() =>
        Directory
            .EnumerateFiles(Source, "*.cs", SearchOption.AllDirectories)
            .Select(path =>
                (
                    Path.GetRelativePath(Source, Path.GetDirectoryName(path)!).Replace('\\', '/'),
                    Path.GetFileName(path),
                    CommentOrText().Replace(File.ReadAllText(path), "")
                )
            );

    private static IEnumerable<string> CodeFiles() =>
        from folder in (string[])["src", "interop", "tests", "benchmarks"]
        from path in Directory.EnumerateFiles(Path.Join(Root, folder), "*.cs", SearchOption.AllDirectories)
        select path;

    private static string ThisFile([CallerFilePath] string path = "") => path;

    [GeneratedRegex(@"^\| `([A-Z]\w+(?:/[A-Z]\w+)?)` \|", RegexOptions.Multiline)]
    private static partial Regex ListedFolder();

    [GeneratedRegex(@"^public [a-z ]+ ([A-Z]\w+)", RegexOptions.Multiline)]
    private static partial Regex PublicType();

    [GeneratedRegex(@"//.*|""[^""\n]*""")]
    private static partial Regex CommentOrText();
}

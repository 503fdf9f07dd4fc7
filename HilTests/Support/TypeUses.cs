using System.Reflection;
using System.Text.RegularExpressions;
using ArchUnitNET.Loader;
using IType = ArchUnitNET.Domain.IType;

namespace RetinaHil.HilTests.Support;

/// <param name="From">The folder of the type that uses the other, such as <c>Controller/Steps/Light</c>.</param>
internal sealed record TypeUse(string From, string To, string Text);

/// <summary>Every use of one compiled type by another, in signatures and in the bodies of methods.</summary>
internal static partial class TypeUses
{
    public static TypeUse[] Find(string project, params Assembly[] assemblies)
    {
        var folders = FoldersByType(project);

        // A nested type goes with its outer type. A generic parameter has no namespace.
        string? FolderOf(IType type) =>
            type.Namespace?.FullName.StartsWith($"RetinaHil.{project}", StringComparison.Ordinal) is true
            && !type.FullName.Contains('<', StringComparison.Ordinal)
                ? folders[type.FullName.Split('+', '`', '[', '&', '*')[0]]
                : null;

        return
        [
            .. from type in new ArchLoader().LoadAssemblies(assemblies).Build().Types
            let user = FolderOf(type)
            where user is not null
            from target in type.Dependencies.Select(dependency => dependency.Target).Distinct()
            let used = FolderOf(target)
            where used is not null
            select new TypeUse(user, used, $"{user}: {type.Name} uses {used}: {target.Name}"),
        ];
    }

    /// <summary>The folder is taken from the source, since a released type keeps its namespace when its file moves.</summary>
    private static Dictionary<string, string> FoldersByType(string project)
    {
        Dictionary<string, string> folders = [];
        foreach (string file in Directory.EnumerateFiles(Repository.PathOf(project), "*.cs", SearchOption.AllDirectories))
        {
            string folder = Path.GetRelativePath(Repository.PathOf(""), Path.GetDirectoryName(file)!).Replace('\\', '/');
            string text = File.ReadAllText(file);
            foreach (Match type in OuterType().Matches(text))
            {
                folders[$"{Namespace().Match(text).Groups[1]}.{type.Groups[1]}"] = folder;
            }
        }

        return folders;
    }

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(@"^(?:[a-z]+ )*(?:class|record|struct|enum|interface|delegate \S+) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex OuterType();
}

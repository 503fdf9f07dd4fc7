using System.Reflection;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;

namespace RetinaHil.HilTests;

[Trait("Speed", "Slow")]
public class ArchitectureTests
{
    private static readonly Assembly[] Layers =
    [
        typeof(Track).Assembly,
        typeof(SafetyGate).Assembly,
        typeof(Rig).Assembly,
        typeof(RetinaHil.Controller.Input.Resource).Assembly,
        typeof(RetinaHil.Controller.Cli.CommandLine).Assembly,
    ];

    private static readonly Dictionary<string, Lazy<TypeUse[]>> Uses = new()
    {
        ["Models"] = new(() => TypeUses.Find("Models", Layers[0])),
        ["Safety"] = new(() => TypeUses.Find("Safety", Layers[1])),
        ["Firmware.Bridge"] = new(() => TypeUses.Find("Firmware.Bridge", Layers[2])),
        ["Controller"] = new(() => TypeUses.Find("Controller", Layers[3..])),
    };

    /// <summary>The order is that of the project's table in the architecture page. Files outside any folder come first.</summary>
    [Theory]
    [InlineData("Models")]
    [InlineData("Safety")]
    [InlineData("Firmware.Bridge")]
    [InlineData("Controller")]
    public void Each_folder_uses_only_those_above_it_in_its_table(string project)
    {
        string page = File.ReadAllText(Repository.PathOf("docs/architecture.md")).ReplaceLineEndings("\n");
        string section = page.Split($"### {project}\n")[1].Split("\n#")[0];
        string[] order =
        [
            "",
            .. Regex.Matches(section, @"^\| `(\w+)` \|", RegexOptions.Multiline).Select(row => row.Groups[1].Value),
        ];
        var uses = Uses[project].Value;
        Assert.Equal(order.Order(), uses.Select(use => TopOf(use.From)).Append("").Distinct().Order());
        int Rank(string folder) => Array.IndexOf(order, TopOf(folder));
        AssertNone(uses.Where(use => Rank(use.To) > Rank(use.From)));
    }

    [Fact]
    public void Reports_are_made_from_records_alone()
    {
        var ofReports = Uses["Controller"].Value.Where(use => TopOf(use.From) == "Reports");
        Assert.Equal(
            ["Input", "Messages", "Records", "Reports", "Store"],
            ofReports.Select(use => TopOf(use.To)).Distinct().Order()
        );
    }

    /// <summary>A folder here is its own files, without its subfolders. A circle through other folders counts too.</summary>
    [Theory]
    [InlineData("Models", "Models/Programs", "Models/Stimuli")]
    [InlineData("Safety", "Safety/Approval", "Safety/Rules")]
    [InlineData("Firmware.Bridge", "Firmware.Bridge/Drivers/Wire", "Firmware.Bridge/Protocol")]
    [InlineData("Controller", "Controller/Steps/Procedures", "Controller/Steps/Stimuli")]
    public void No_two_folders_use_each_other(string project, string knownUser, string knownUsed)
    {
        var uses = Uses[project].Value.Where(use => use.From != use.To).ToArray();
        Assert.Contains(uses, use => use.From == knownUser && use.To == knownUsed);
        AssertNoCircle(uses);

        // The same for whole trees, so that two subfolders cannot close a circle between their parents.
        AssertNoCircle([.. uses.Select(BetweenSiblings).OfType<TypeUse>()]);
    }

    [Fact]
    public void Imports_point_one_way()
    {
        foreach (var (i, layer) in Layers.Index())
        {
            var imports = layer.GetReferencedAssemblies().Select(name => name.Name);
            Assert.Empty(imports.Intersect(Layers[(i + 1)..].Select(above => above.GetName().Name)));
            Assert.True(i == 0 || imports.Contains(Layers[i - 1].GetName().Name));
        }
    }

    [Fact]
    public void Only_safety_can_make_an_approved_program()
    {
        Assert.True(typeof(ApprovedProgram).IsSealed);
        Assert.Empty(typeof(ApprovedProgram).GetConstructors());
        Assert.DoesNotContain(typeof(ApprovedProgram).GetProperties(), property => property.CanWrite);
        Assert.Empty(Layers[1].GetCustomAttributes<System.Runtime.CompilerServices.InternalsVisibleToAttribute>());
    }

    [Fact]
    public void No_public_method_of_the_bridge_takes_an_unapproved_program_or_fires_a_stimulator()
    {
        var parameters = Layers[2]
            .GetExportedTypes()
            .SelectMany(type => type.GetMethods())
            .SelectMany(method => method.GetParameters());
        Assert.DoesNotContain(parameters, p => p.ParameterType == typeof(StimulusProgram) || p.ParameterType == typeof(Track));
        var friends = Layers[2].GetCustomAttributes<System.Runtime.CompilerServices.InternalsVisibleToAttribute>();
        Assert.All(Layers[3..], user => Assert.DoesNotContain(friends, friend => friend.AssemblyName == user.GetName().Name));
        var open = typeof(Stimulator)
            .GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .Where(m => !m.IsSpecialName);
        Assert.Equal(["Calibrate", "Dispose"], open.Select(method => method.Name));
    }

    [Fact]
    public void The_executable_has_no_public_types() => Assert.Empty(Layers[4].GetExportedTypes());

    /// <summary>The compiler demands a comment on every public member but these: the parameters of a positional record.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Every_public_property_has_its_comment(int layer)
    {
        var comments = XDocument.Load(Path.ChangeExtension(Layers[layer].Location, ".xml"));
        var commented = comments.Descendants("member").Select(member => member.Attribute("name")!.Value.Split('(')[0]);
        var properties = Layers[layer]
            .GetExportedTypes()
            .SelectMany(type => type.GetProperties().Where(property => property.DeclaringType == type))
            .Select(property => $"P:{property.DeclaringType!.FullName!.Replace('+', '.')}.{property.Name}");
        Assert.True(!properties.Except(commented).Any(), string.Join('\n', properties.Except(commented)));
    }

    private static string TopOf(string folder) => folder.Split('/').ElementAtOrDefault(1) ?? "";

    private static void AssertNone(IEnumerable<TypeUse> uses) =>
        Assert.True(!uses.Any(), string.Join('\n', uses.Select(use => use.Text).Distinct().Order()));

    private static void AssertNoCircle(TypeUse[] uses)
    {
        var used = uses.DistinctBy(use => (use.From, use.To)).ToLookup(use => use.From, use => use.To);
        bool Reaches(string from, string to, HashSet<string> seen) =>
            from == to || (seen.Add(from) && used[from].Any(next => Reaches(next, to, seen)));
        AssertNone(uses.Where(use => Reaches(use.To, use.From, [])));
    }

    /// <summary>The use as one between two folders with the same parent. Null if one folder holds the other.</summary>
    private static TypeUse? BetweenSiblings(TypeUse use)
    {
        string[] from = use.From.Split('/'),
            to = use.To.Split('/');
        int shared = from.Zip(to).TakeWhile(pair => pair.First == pair.Second).Count();
        return shared == Math.Min(from.Length, to.Length)
            ? null
            : use with { From = string.Join('/', from[..(shared + 1)]), To = string.Join('/', to[..(shared + 1)]) };
    }
}

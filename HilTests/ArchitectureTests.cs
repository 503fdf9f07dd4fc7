using System.Reflection;
using ArchUnitNET.Loader;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;
using IType = ArchUnitNET.Domain.IType;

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

    /// <summary>Each may use only those before it.</summary>
    private static readonly string[] ControllerFolders =
    [
        "Input",
        "Records",
        "Messages",
        "Store",
        "Benches",
        "Engine",
        "Steps",
        "Protocols",
        "Reports",
        "Workflows",
        "Service",
        "Cli",
    ];

    /// <summary>Every use of one of Controller's types by another, in signatures and in the bodies of methods.</summary>
    private static readonly Lazy<Use[]> ControllerUses = new(FindControllerUses);

    [Fact]
    public void Each_folder_of_the_controller_uses_only_those_before_it()
    {
        Assert.Equal(ControllerFolders.Order(), ControllerUses.Value.Select(use => use.From[0]).Distinct().Order());
        int Rank(string[] folder) => Array.IndexOf(ControllerFolders, folder[0]);
        AssertNone(ControllerUses.Value.Where(use => Rank(use.To) > Rank(use.From)));
    }

    [Fact]
    public void Reports_are_made_from_records_alone()
    {
        var ofReports = ControllerUses.Value.Where(use => use.From[0] == "Reports");
        Assert.Equal(["Input", "Messages", "Records", "Reports", "Store"], ofReports.Select(use => use.To[0]).Distinct().Order());
    }

    [Fact]
    public void No_two_subfolders_of_a_folder_use_each_other()
    {
        var between = ControllerUses
            .Value.Where(use => use is { From.Length: > 1, To.Length: > 1 })
            .Where(use => use.From[0] == use.To[0] && use.From[1] != use.To[1])
            .ToArray();
        var pairs = between.Select(use => (use.From[0], use.From[1], use.To[1])).ToHashSet();
        Assert.Contains(("Steps", "Procedures", "Stimuli"), pairs);
        AssertNone(between.Where(use => pairs.Contains((use.From[0], use.To[1], use.From[1]))));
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

    private static void AssertNone(IEnumerable<Use> uses) => Assert.All(uses, use => Assert.Fail(use.Text));

    private static Use[] FindControllerUses()
    {
        const string Root = "RetinaHil.Controller.";

        // A generic parameter has no namespace.
        static bool IsOwn(IType type) => type.Namespace?.FullName.StartsWith(Root, StringComparison.Ordinal) is true;
        static string[] FolderOf(IType type) => type.Namespace.FullName[Root.Length..].Split('.');

        var types = new ArchLoader().LoadAssemblies(Layers[3..]).Build().Types;
        return
        [
            .. from type in types.Where(IsOwn)
            from target in type.Dependencies.Select(dependency => dependency.Target).Where(IsOwn).Distinct()
            select new Use(FolderOf(type), FolderOf(target), $"{type.FullName} uses {target.FullName}"),
        ];
    }

    /// <param name="From">The folder of the type that uses the other, and then its subfolders.</param>
    private sealed record Use(string[] From, string[] To, string Text);
}

using System.Reflection;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests;

public class HazardTableTests
{
    [Fact]
    public void Every_guarded_hazard_names_tests_that_exist_and_run()
    {
        string[][] rows =
        [
            .. File.ReadLines(Repository.PathOf("docs/hazards.md"))
                .TakeWhile(line => line != "## What nothing guards")
                .Where(line => line.StartsWith("| ", StringComparison.Ordinal) && line != "| Hazard | Guard | Test |")
                .Select(line => line.Trim('|').Split('|', StringSplitOptions.TrimEntries)),
        ];
        var tests = (
            from type in typeof(HazardTableTests).Assembly.GetExportedTypes()
            where !type.IsAbstract
            from method in type.GetMethods()
            where
                method.GetCustomAttribute<FactAttribute>() is { Explicit: false } fact
                && (fact.Skip is null || (fact.SkipUnless ?? fact.SkipWhen) is not null)
            select $"`{method.DeclaringType!.Name}.{method.Name}`"
        ).ToHashSet();
        Assert.NotEmpty(rows);
        Assert.All(rows, row => Assert.Equal(3, row.Length));
        Assert.Empty(rows.SelectMany(row => row[2].Split(", ")).Except(tests));
    }
}

using System.Text.Json.Nodes;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Keys;

/// <summary>A key of a scene.</summary>
/// <param name="Name">Its name in its table.</param>
/// <param name="Rule">What its value may be.</param>
/// <param name="Default">What holds without it, in words for the manual; null if it is required.</param>
/// <param name="Meaning">A sentence or two for the manual and for editors.</param>
internal record Key(string Name, Rule Rule, string? Default, string Meaning)
{
    /// <summary>Whether a checkpoint depends on it, so that a resumed run cannot change it or anything in it.</summary>
    public bool IsFixed { get; init; }

    /// <summary>Without any one of these it has no effect, nor has anything in it.</summary>
    public IReadOnlyList<Need> Needs { get; init; } = [];

    /// <summary>The work for which it is read; by default that of its table.</summary>
    public Work IsFor { get; init; }

    /// <summary>Its meaning and its needs.</summary>
    public string Explanation =>
        Needs.Count == 0 ? Meaning : $"{Meaning} Needs {string.Join(", and ", Needs.Select(need => need.Words))}.";
}

/// <summary>A table with known keys.</summary>
internal sealed class TableRule(params Key[] keys) : Rule
{
    public IReadOnlyList<Key> Keys => keys;

    public override string Description => "a table";

    public override TableRule Entries => this;

    public Key? Find(string name) => Array.Find(keys, key => key.Name == name);

    public override bool Fits(SceneValue value) => value.Table is not null;

    /// <summary>Every key from here down with its dotted name, in which NAME stands for a name that the user chooses.</summary>
    public IEnumerable<(string Path, Key Key)> Walk(string prefix = "") => keys.SelectMany(key =>
        (key.Rule.Entries?.Walk($"{prefix}{key.Name}.{(key.Rule is NamedTablesRule ? "NAME." : "")}") ?? [])
        .Prepend((prefix + key.Name, key)));

    public override JsonObject Schema()
    {
        var properties = new JsonObject();
        foreach (var key in keys)
        {
            var schema = key.Rule.Schema();
            schema.Insert(0, "description", key.Explanation + (key.Default is null or "" ? "" : $" Default: {key.Default}."));
            properties[key.Name] = schema;
        }
        var table = new JsonObject { ["type"] = "object", ["additionalProperties"] = false, ["properties"] = properties };
        if (Array.FindAll(keys, key => key.Default is null) is { Length: > 0 } required)
            table["required"] = new JsonArray([.. required.Select(key => JsonValue.Create(key.Name))]);
        return table;
    }

    protected override void CheckDetails(SceneValue value)
    {
        foreach (var (name, entry) in value.Table!)
            (Find(name) ?? throw Unknown(name, entry)).Rule.Check(entry);
        foreach (var key in keys)
        {
            if (key.Default is null && value[key.Name] is null)
                throw value.Error($"'{key.Name}' is missing. Add it as {key.Rule.Description}. {key.Meaning}");
        }
    }

    private InputException Unknown(string name, SceneValue entry)
    {
        var elsewhere = SceneKeys.Root.Walk().Where(known => known.Key.Name == name).Select(known => known.Path).ToList();
        return new($"{entry.Origin}: unknown key '{entry.Key}'. "
            + $"The nearest known key is '{Spelling.Nearest(name, keys.Select(key => key.Name))}'."
            + (elsewhere.Count > 0 ? $" Or move it to its own table: {string.Join(", ", elsewhere)}." : ""));
    }
}

/// <summary>A table of tables that the user names, all of which follow one rule.</summary>
internal sealed class NamedTablesRule(TableRule entry) : Rule
{
    public override string Description => "a table of named tables";

    public override TableRule Entries => entry;

    public override bool Fits(SceneValue value) => value.Table is not null;

    public override JsonObject Schema() => new() { ["type"] = "object", ["additionalProperties"] = entry.Schema() };

    protected override void CheckDetails(SceneValue value)
    {
        foreach (var table in value.Table!.Values)
        {
            if (table.Table is null)
                throw table.Error($"it must be a table. Start each one with a header such as [{value.Key}.dye].");
            entry.Check(table);
        }
    }
}

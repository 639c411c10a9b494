import type { VNode } from "preact"
import {
  api,
  Button,
  Card,
  type Permission as CatalogueEntry,
  count,
  Empty,
  exchange,
  Field,
  ListTable,
  openDialog,
  refuseIfChanged,
  Screen,
  Search,
  useAddressFilters,
  useList,
  useViewer,
} from "../../../console/kit.ts"

export function Catalogue(): VNode {
  const { can } = useViewer()
  const filters = useAddressFilters()
  const entries = useList("GET /admin/permissions", filters)

  function create(): void {
    openDialog({
      title: "New permission",
      text: "Listing it grants it to nobody.",
      submit: "Add permission",
      done: "Permission added",
      content: (
        <>
          <Field label="Name" name="name" placeholder="order:refund" code required />
          <Field label="Description" name="description" rows={2} />
        </>
      ),
      onSubmit: ({ name = "", description }) =>
        api("POST /admin/permissions", { body: { name, description: description || null } }).then(
          entries.reload,
        ),
    })
  }

  function describe({ id, name, description }: CatalogueEntry): void {
    openDialog({
      title: `Describe ${name}`,
      submit: "Save",
      done: "Saved",
      content: <Field label="Description" name="description" initial={description} rows={3} />,
      async onSubmit(values) {
        const params = { name: id }
        const stored = await exchange("GET /admin/permissions/{name}", { params })
        refuseIfChanged(stored, { description }, ["description"], entries.reload)
        await api("PATCH /admin/permissions/{name}", {
          params,
          body: { description: values.description || null },
        }).then(entries.reload)
      },
    })
  }

  function remove({ id, name }: CatalogueEntry): void {
    openDialog({
      title: `Delete ${name}?`,
      text: "No role grants it by name, so nobody's access changes.",
      submit: "Delete",
      danger: true,
      done: "Permission deleted",
      onSubmit: () => api("DELETE /admin/permissions/{name}", { params: { name: id } }).then(entries.reload),
    })
  }

  return (
    <Screen
      title="Permissions"
      about="The catalogue that the grid draws its rows from. Granting an unlisted permission lists it."
      actions={
        can("sys:permission:add") && (
          <Button kind="primary" icon="plus" onClick={create}>
            New permission
          </Button>
        )
      }
    >
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search permissions" />
        </div>
        <ListTable
          list={entries}
          empty={<Empty icon="tag" title="No permissions yet" />}
          columns={{
            Permission: ({ name }) => <code>{name}</code>,
            Description: ({ description }) => description,
            "Granted by": ({ grantCount }) =>
              grantCount ? count(grantCount, "role") : <span class="muted">No role, by name</span>,
            Actions: (entry) => (
              <>
                {can("sys:permission:delete") && entry.grantCount === 0 && (
                  <Button kind="quiet danger" label={`Delete ${entry.name}`} onClick={() => remove(entry)}>
                    Delete
                  </Button>
                )}
                {can("sys:permission:update") && (
                  <Button kind="quiet" label={`Describe ${entry.name}`} onClick={() => describe(entry)}>
                    Describe
                  </Button>
                )}
              </>
            ),
          }}
        />
      </Card>
    </Screen>
  )
}

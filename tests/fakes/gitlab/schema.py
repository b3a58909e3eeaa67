"""The corner of GitLab's GraphQL schema that concerns a backlog, for each edition and version."""

import re
from functools import cache

from graphql import build_schema

_PAGING = "first: Int, after: String"
_FILTERS = f"""{_PAGING}, last: Int, before: String,
  iids: [String!], state: IssuableState, types: [IssueType!], sort: Sort,
    labelName: [String], milestoneTitle: [String], authorUsername: String, or: AnyOf,
    search: String, in: [SearchableField!], updatedAfter: Time, confidential: Boolean"""
_DATES = "closedAfter: Time, createdAfter: Time, createdBefore: Time"
_LISTED = ("Issue", "WorkItem", "Label", "Milestone", "Note", "LinkedWorkItemType", "UserCore")

_CORE = f"""
scalar WorkItemID
scalar Time
enum SearchableField {{ TITLE }}
enum IssuableState {{ opened closed all }}
enum IssueType {{ ISSUE INCIDENT TASK TICKET EPIC }}
enum Sort {{ CREATED_ASC CREATED_DESC UPDATED_DESC }}
enum NotesFilterType {{ ALL_NOTES ONLY_COMMENTS ONLY_ACTIVITY }}
type Query {{
  currentUser: UserCore
  metadata: Metadata
  users({_PAGING}, usernames: [String!]): UserCoreConnection
  project(fullPath: ID!): Project
  group(fullPath: ID!): Group
  workItem(id: WorkItemID!): WorkItem
}}
input AnyOf {{ authorUsernames: [String!] }}
input UpdateIssueInput {{ projectPath: ID! iid: String! addLabelIds: [ID!] removeLabelIds: [ID!] }}
type UpdateIssuePayload {{ errors: [String!]! issue: Issue }}
type Mutation {{ updateIssue(input: UpdateIssueInput!): UpdateIssuePayload }}
type Metadata {{ version: String! enterprise: Boolean! }}
type UserCore {{ id: ID! username: String! name: String! bot: Boolean! state: String! }}
type PageInfo {{
  hasNextPage: Boolean! hasPreviousPage: Boolean! startCursor: String endCursor: String
}}
type ProjectFeatureAccess {{ stringValue: String }}
type AccessLevel {{ integerValue: Int }}
type Label {{ id: ID! title: String! }}
type Milestone {{ id: ID! title: String! state: String! dueDate: Time }}
type Namespace {{ fullPath: ID! }}
type SystemNoteMetadata {{ action: String }}
type Note {{
  id: ID! body: String! system: Boolean! internal: Boolean author: UserCore
  systemNoteMetadata: SystemNoteMetadata
  createdAt: Time! lastEditedAt: Time lastEditedBy: UserCore
  imported: Boolean
}}
type Project {{
  id: ID!
  fullPath: ID!
  visibility: String
  archived: Boolean
  issuesAccessLevel: ProjectFeatureAccess
  maxAccessLevel: AccessLevel!
  issue(iid: String): Issue
  issues({_FILTERS}, {_DATES}): IssueConnection
  workItems({_FILTERS} SINCE_18): WorkItemConnection
  labels({_PAGING}, searchTerm: String, includeAncestorGroups: Boolean): LabelConnection
  milestones({_PAGING}, includeAncestors: Boolean, title: String): MilestoneConnection
}}
type Group {{
  id: ID!
  fullPath: ID!
  visibility: String
  maxAccessLevel: AccessLevel!
  issues({_FILTERS}, {_DATES}, includeSubgroups: Boolean,
    includeArchived: Boolean
  ): IssueConnection
  workItems({_FILTERS}, includeDescendants: Boolean SINCE_18): WorkItemConnection
  labels({_PAGING}, searchTerm: String, includeAncestorGroups: Boolean,
    includeDescendantGroups: Boolean
  ): LabelConnection
  milestones({_PAGING}, includeAncestors: Boolean, includeDescendants: Boolean): MilestoneConnection
}}
type Issue {{
  id: ID!
  reference(full: Boolean = false): String!
  title: String!
  description: String
  webUrl: String!
  state: String!
  type: IssueType
  confidential: Boolean!
  hidden: Boolean
  externalAuthor: String
  author: UserCore!
  milestone: Milestone
  relativePosition: Int
  timeEstimate: Int!
  closedAt: Time
  updatedAt: Time!
  updatedBy: UserCore
  createdAt: Time!
  dueDate: Time
  assignees({_PAGING}): UserCoreConnection
  moved: Boolean
  movedTo: Issue
  closedAsDuplicateOf: Issue
  labels({_PAGING}): LabelConnection
  notes({_PAGING}, last: Int, filter: NotesFilterType = ALL_NOTES): NoteConnection!
}}
type WorkItem {{
  id: WorkItemID!
  iid: String!
  namespace: Namespace
  reference(full: Boolean = false): String!
  state: String!
  createdAt: Time!
  project: Project
  widgets: [WorkItemWidget!]
}}
type LinkedWorkItemType {{ linkType: String! workItem: WorkItem }}
interface WorkItemWidget {{ type: String }}
type WorkItemWidgetDescription implements WorkItemWidget {{ type: String }}
type WorkItemWidgetHierarchy implements WorkItemWidget {{ type: String parent: WorkItem }}
type WorkItemWidgetLinkedItems implements WorkItemWidget {{
  type: String
  linkedItems({_PAGING}): LinkedWorkItemTypeConnection
}}
""" + "".join(
    f"type {name}Connection {{ count: Int! pageInfo: PageInfo! nodes: [{name}] }}\n"
    for name in _LISTED
)

_SINCE_18 = """
type EmailParticipantType { email: String! }
type EmailParticipantTypeConnection { nodes: [EmailParticipantType] }
type WorkItemWidgetEmailParticipants implements WorkItemWidget {
  type: String
  emailParticipants(first: Int): EmailParticipantTypeConnection
}
"""

_ENTERPRISE = """
extend type Issue { epic: Epic }
extend type Issue { iteration: Iteration }
enum IterationState { upcoming current closed }
type Iteration { title: String state: IterationState! startDate: Time dueDate: Time }
extend type Issue { hasEpic: Boolean! }
extend type Group { epics(first: Int, iids: [ID!]): EpicConnection }
type EpicConnection { pageInfo: PageInfo! nodes: [Epic] }
type Epic {
  reference(full: Boolean = false): String!
  title: String
  description: String
  webUrl: String!
  state: String!
  confidential: Boolean
  group: Group!
  labels(first: Int, after: String): LabelConnection
}
extend type Issue { weight: Int blockedByCount: Int }
extend type WorkItemWidgetLinkedItems { blockedByCount: Int }
type WorkItemWidgetWeight implements WorkItemWidget { type: String }
"""

_RECENT = """
extend type WorkItem { promotedToEpicUrl: String }
type WorkItemStatus { category: String }
extend type Issue { status: WorkItemStatus }
type CustomFieldSelectOption { value: String! }
type CustomField {
  id: ID! name: String fieldType: String! selectOptions: [CustomFieldSelectOption!]
}
interface WorkItemCustomFieldValue { customField: CustomField! }
type WorkItemNumberFieldValue implements WorkItemCustomFieldValue {
  customField: CustomField! value: Float
}
type WorkItemTextFieldValue implements WorkItemCustomFieldValue {
  customField: CustomField! value: String
}
type WorkItemDateFieldValue implements WorkItemCustomFieldValue {
  customField: CustomField! value: String
}
type WorkItemSelectFieldValue implements WorkItemCustomFieldValue {
  customField: CustomField!
  selectedOptions: [CustomFieldSelectOption!]
}
type WorkItemWidgetCustomFields implements WorkItemWidget {
  type: String
  customFieldValues: [WorkItemCustomFieldValue!]
}
"""


@cache
def schema_of(flavour, lacking):
    """Build a schema without the `lacking` fields and arguments, which each have their own line."""
    text = _CORE.replace("SINCE_18", _DATES if flavour.is_18 else "")
    if flavour.is_18:
        text += _SINCE_18
    if flavour.enterprise:
        text += _ENTERPRISE
    if flavour.recent:
        text += _RECENT
    for name in lacking:
        text, found = re.subn(rf"(?m)^(extend type Issue {{| +) {name}: .*$", "", text)
        assert found, name
    return build_schema(text)

import { defineSchema, field, model, pivot } from 'holdfast';
import { z } from 'zod';

export class Team extends model('teams', { name: z.string().min(1) }, { unique: [['name']] }) {
  posts() {
    return this.hasMany(Post);
  }
  charter() {
    return this.hasOne(Charter);
  }
  replies() {
    return this.hasManyThrough(Reply, Post);
  }
  reply() {
    return this.hasOneThrough(Reply, Post);
  }
  note() {
    return this.morphOne(Note, 'subject');
  }
}

class Charter extends model('charters', { team_id: field.ref('teams'), text: z.string() }) {}

export class Post extends model(
  'posts',
  {
    team_id: field.ref('teams', { onDelete: 'cascade' }).nullable(),
    title: z.string().min(1),
    state: z.enum(['draft', 'live']).default('draft'),
    rank: z.int().default(0),
    price: field.decimal(2).nullable(),
    meta: z.object({ flags: z.array(z.string()) }).default({ flags: [] }),
  },
  { softDeletes: true, search: ['title'] },
) {
  team() {
    return this.belongsTo(Team);
  }
  replies() {
    return this.hasMany(Reply);
  }
  topics() {
    return this.belongsToMany(Topic, PostTopic);
  }
  notes() {
    return this.morphMany(Note, 'subject');
  }
  badges() {
    return this.morphToMany(Badge, Award, 'holder');
  }
}

class Reply extends model('replies', {
  post_id: field.ref('posts', { onDelete: 'cascade' }),
  text: z.string(),
}) {}

class Topic extends model('topics', { text: z.string() }) {}

class PostTopic extends pivot('post_topic', {
  post_id: field.ref('posts', { onDelete: 'cascade' }),
  topic_id: field.ref('topics', { onDelete: 'cascade' }),
  weight: z.int().default(0),
}) {}

class Note extends model('notes', { ...field.morph('subject'), text: z.string() }) {
  subject() {
    return this.morphTo('subject', [Team, Post]);
  }
}

class Badge extends model('badges', { text: z.string() }) {
  posts() {
    return this.morphedByMany(Post, Award, 'holder');
  }
}

class Award extends pivot('awards', { badge_id: field.ref('badges'), ...field.morph('holder') }) {}

const models = {
  teams: Team,
  charters: Charter,
  posts: Post,
  replies: Reply,
  topics: Topic,
  postTopic: PostTopic,
  notes: Note,
  badges: Badge,
  awards: Award,
};
export type Models = typeof models;
export const schema = defineSchema({ version: 1, models });

export const profileNames = ['complete', 'thrifty', 'lake-only'] as const;

export type ProfileName = (typeof profileNames)[number];

/** The settings that each profile of infra/main.bicep gives the app. */
export const profileSettings: Readonly<Record<ProfileName, Readonly<Record<string, string>>>> = {
  complete: {},
  thrifty: {
    BACKSIGHT_COSMOS_DAYS: '7',
    BACKSIGHT_COSMOS_TABLES: 'requests,exceptions',
    BACKSIGHT_SWEEP_SECONDS: '300',
  },
  'lake-only': { BACKSIGHT_COSMOS: 'none' },
};

/** How Cosmos DB is paid for, and how long it keeps a document. */
export interface CosmosPlan {
  readonly mode: 'serverless' | 'autoscale' | 'free';
  readonly days: number;
}

export const cosmosPlans: Readonly<Record<ProfileName, CosmosPlan | undefined>> = {
  complete: { mode: 'serverless', days: Number.POSITIVE_INFINITY },
  thrifty: { mode: 'free', days: Number(profileSettings.thrifty.BACKSIGHT_COSMOS_DAYS) },
  'lake-only': undefined,
};
